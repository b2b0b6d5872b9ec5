import type { BrowserContextOptions, Locator, Page } from 'playwright-core';
import type { LabBrowser } from '../lab/browser.js';

export const users = [
  { username: 'chief', password: 'password-chief', role: 'staff' },
  { username: 'falcons', password: 'password-falcons', role: 'blue', team: 1 },
  { username: 'raider', password: 'password-raider', role: 'red' },
];

/** Signs in with the keyboard alone, and waits until the page knows it. */
export async function signIn(page: Page, username: string, password = `password-${username}`): Promise<Page> {
  await page.locator('input[name=username]:focus').waitFor();
  await page.keyboard.type(username);
  await page.keyboard.press('Tab');
  await page.keyboard.type(password);
  await page.keyboard.press('Enter');
  await page.getByLabel(`Account of ${username}`).waitFor();
  return page;
}

export const visitAs = async (
  browser: LabBrowser,
  username: string,
  url: string,
  options?: BrowserContextOptions,
): Promise<Page> => signIn(await browser.visit(url, options), username);

export const button = (within: Page | Locator, name: string): Locator =>
  within.getByRole('button', { name, exact: true });

export const link = (within: Page | Locator, name: string): Locator =>
  within.getByRole('link', { name, exact: true });

/** Each row of the board as its rank, name, total and statuses, such as `1 Falcons 20 Up Down`. */
export function ranking(page: Page): Promise<string[]> {
  return page
    .locator('table[aria-label^=Ranking] tbody tr')
    .evaluateAll((rows) =>
      rows.map((row) =>
        [...row.children]
          .map(
            (cell) =>
              cell.firstElementChild?.ariaLabel?.split(',')[0] ??
              (cell.querySelector('bdi') ?? cell).textContent,
          )
          .join(' '),
      ),
    );
}

/** Presses Tab until the element has the focus. */
export async function tabTo(target: Locator): Promise<void> {
  await target.waitFor();
  for (let presses = 0; presses < 80; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await target.page().keyboard.press('Tab');
  }
  throw new Error(`Tab never reached ${target}.`);
}
