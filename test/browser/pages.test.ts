import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { pages } from '../../apps/dashboard/src/shell/pages.js';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { button, link, ranking, signIn, tabTo, users, visitAs } from './visitor.js';

const markup = '<img src=x onerror=alert(1)>';
const teamName = `=1+1 ${markup}`;
const [desk, phone] = [
  { width: 1440, height: 900 },
  { width: 360, height: 740 },
];

// What a page needs in its query to have something to show.
const queries: Record<string, string> = { '/staff/rounds/:round/:team': '?service=banner' };

const everyone = [...users, { username: 'umpire', password: 'password-umpire', role: 'judge' }];

describe.runIf(needs('chromium'))('the pages', () => {
  let engine: Up, browser: LabBrowser;
  const visitors: Record<string, Page> = {};
  const hostile = createServer((socket) => socket.on('error', () => {}).end(`421 ${markup}\r\n`));

  /** Goes to a page as a link would, and waits until it has all that it asked for. */
  async function show(page: Page, path: string): Promise<Page> {
    await page.evaluate(async (to) => {
      history.pushState(null, '', to);
      await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    }, path);
    await page.locator('main:has(h1):not(:has(.loading))').waitFor();
    return page;
  }

  beforeAll(async () => {
    await once(hostile.listen(0, '127.0.0.1'), 'listening');
    const target = { host: '127.0.0.1', port: (hostile.address() as AddressInfo).port };
    [browser, engine] = await Promise.all([
      startBrowser(),
      Up.start({
        name: `Regional ${markup}`,
        rounds: { interval: '1s', timeout: '10s', count: 2 },
        sla: { threshold: 3, penalty: 5 },
        pools: { staff: ['alice', 'bob'].map((username) => ({ username, password: 'wonderland' })) },
        teams: [teamName, 'Otters', 'Wolves'].map((name, index) => ({
          number: index + 1,
          name,
          info: { protocol: 'tcp' },
        })),
        editable: ['protocol'],
        services: [
          { name: 'banner', type: 'ftp', ...target, credentials: { pool: 'staff' } },
          { name: 'www.example/a?b', type: 'any', ...target, options: { types: ['tcp', 'http'] } },
        ],
        users: everyone,
      }),
    ]);
    await engine.closed(2);
    await engine.json('POST', '/adjustments', { team: 1, points: 5, reason: markup + 'w'.repeat(200) });
    await engine.json('POST', '/rounds/1/void', { team: 2, reason: markup });
    visitors.nobody = await browser.visit(engine.url);
    for (const { username, role } of everyone)
      visitors[role] = await visitAs(browser, username, `${engine.url}/login`);
  }, 180_000);
  afterEach(() => expect(browser.faults.splice(0)).toEqual([]));
  afterAll(() => Promise.all([browser?.remove(), engine?.remove(), hostile.close()]));

  test.each(pages.map(({ path, roles }) => [path, roles?.at(-1) ?? 'nobody']))(
    '%s passes axe, fits a phone and shows markup as text, for %s',
    async (path, role) => {
      const page = await show(
        visitors[role],
        path.replace(':round', '2').replace(':team', '1') + (queries[path] ?? ''),
      );
      expect(await page.locator('main [role=alert]:not(.result *)').allTextContents()).toEqual([]);
      expect(await page.locator('main img').count()).toBe(0);
      for (const [size, colorScheme] of [
        [phone, 'dark'],
        [desk, 'light'],
      ] as const) {
        await page.setViewportSize(size);
        await page.emulateMedia({ colorScheme });
        await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
        await expect
          .poll(() => page.evaluate(() => document.documentElement.scrollWidth), { timeout: 10_000 })
          .toBe(size.width);
        expect(await seriousFindings(page)).toEqual([]);
      }
    },
  );

  test.each(['nobody', 'blue', 'red', 'judge', 'staff'])(
    'on a phone, %s sees every link of the top bar',
    async (role) => {
      const page = await show(visitors[role], '/announcements');
      await page.setViewportSize(phone);
      const hidden = await page.locator('.top-bar a').evaluateAll((links) =>
        links
          .filter((link) => {
            const { right, top, height } = link.getBoundingClientRect();
            return !link.contains(document.elementFromPoint(right - 4, top + height / 2));
          })
          .map(({ textContent }) => textContent),
      );
      await page.setViewportSize(desk);
      expect(hidden).toEqual([]);
      await link(page, 'Results').waitFor();
    },
  );

  test("the staff's menu makes no page longer than a laptop's screen", async () => {
    const staff = await show(visitors.staff, '/staff/board');
    await staff.setViewportSize({ width: 1366, height: 660 });
    await expect.poll(() => staff.evaluate(() => document.documentElement.scrollHeight)).toBe(660);
    await staff.setViewportSize(desk);
  });

  test("a team's name and a server's reply are shown letter for letter", async () => {
    await expect
      .poll(async () => ranking(await show(visitors.nobody, '/')))
      .toContain(`1 ${teamName} 7 Down Up`);
    expect(
      await (await show(visitors.blue, '/team')).getByRole('region', { name: 'banner' }).innerText(),
    ).toContain(markup);
  });

  test('staff are warned of a service that fails for every team, and led to its errors', async () => {
    const staff = await show(visitors.staff, '/staff');
    await link(staff.getByRole('status').filter({ hasText: 'banner' }), 'See the results').click();
    await expect
      .poll(() => staff.locator('tbody tr').allTextContents())
      .toEqual(Array(3).fill(expect.stringContaining(markup)));
  });

  test("the list in the teams' guide is accepted", async () => {
    const [, list] = /```csv\n([^`]+)/.exec(readFileSync('docs/teams.md', 'utf8'))!;
    const blue = await show(visitors.blue, '/team/changes');
    await blue.getByLabel('Paste a list').fill(list);
    await button(blue, 'Submit passwords').click();
    await expect
      .poll(() => blue.locator('tbody tr').allTextContents())
      .toEqual(['aliceChanged', 'bobChanged']);
  });

  test('red sees each status but no error, and no page of another role', async () => {
    const red = await show(visitors.red, '/targets');
    expect(await red.getByRole('img', { name: /^Down/ }).count()).toBe(3);
    expect(await red.locator('main').innerText()).not.toContain('refused');
    await (await show(red, '/staff/teams/1')).getByText('This page is for staff users').waitFor();
  });

  test('a team picks its protocol, and staff see the difference in a check that is not scored', async () => {
    const blue = await show(visitors.blue, '/team/changes');
    await blue.getByLabel('protocol').selectOption('http');
    await button(blue, 'Save settings').click();
    await blue.getByText('Saved, and in use from round 3.').waitFor();

    const staff = await show(visitors.staff, '/staff/teams/1');
    await link(staff, 'History of www.example/a?b').click();
    await link(staff, '2').click();
    await staff
      .getByRole('region', { name: 'Result', exact: true })
      .getByText('Up', { exact: true })
      .waitFor();
    await button(staff, 'Check now').click();
    await staff.getByRole('dialog').getByText('Down', { exact: true }).waitFor();
    await button(staff, 'Close').click();
    expect((await engine.results(2)).filter(({ status }) => status === 'up')).toHaveLength(3);
  });

  test('the keyboard alone makes and revokes a token, and the focus comes back from the dialog', async () => {
    const staff = await show(visitors.staff, '/staff');
    const press = async (target, key = 'Enter') => {
      await tabTo(target);
      await staff.keyboard.press(key);
    };
    await press(link(staff, 'API tokens'));
    await press(button(staff, 'Make token'));
    await staff.locator('dialog input:focus').waitFor();
    expect(await seriousFindings(staff)).toEqual([]);
    await staff.keyboard.type('deputy');
    await staff.keyboard.press('Tab');
    await staff.keyboard.type('s');
    await press(button(staff.getByRole('dialog'), 'Make token'));
    const token = await staff.locator('.secret').innerText();
    expect((await engine.request('GET', '/audit', { token })).status).toBe(200);
    await staff.keyboard.press('Escape');
    await staff.locator('main button:focus', { hasText: 'Make token' }).waitFor();

    await press(button(staff, 'Revoke'), 'Space');
    await press(button(staff.getByRole('dialog'), 'Revoke'));
    await staff.getByText('No tokens yet').waitFor();
    expect((await engine.request('GET', '/audit', { token })).status).toBe(401);
  });

  test('on a phone, staff reach a page through the menu and disable a team', async () => {
    const staff = await show(visitors.staff, '/staff');
    await staff.setViewportSize(phone);
    await button(staff, 'Menu').click();
    await link(staff, 'Teams').click();
    const row = staff.getByRole('row', { name: 'Wolves' });
    await button(row, 'Disable').click();
    await button(staff.getByRole('dialog'), 'Disable').click();
    await button(row, 'Enable').click();
    expect((await engine.json('GET', '/competition')).teams[2]).toMatchObject({
      name: 'Wolves',
      enabled: false,
    });
    await button(staff.getByRole('dialog'), 'Enable').click();
    await row.getByText('Enabled').waitFor();
    await staff.setViewportSize(desk);
  });

  test('the editor points at a wrong line, keeps the edit across pages, and applies nothing', async () => {
    const staff = await show(visitors.staff, '/staff/competition');
    const editor = staff.getByLabel('The competition, as YAML');
    const stored = await editor.inputValue();
    await editor.fill(stored.replace('interval:', 'intervall:'));
    await show(staff, '/staff');
    await show(staff, '/staff/competition');
    await button(staff, 'Review changes').click();
    await staff
      .getByRole('listitem')
      .filter({ hasText: 'Did you mean "interval"?' })
      .getByRole('button')
      .click();
    expect(
      await editor.evaluate(({ value, selectionStart, selectionEnd }: HTMLTextAreaElement) =>
        value.slice(selectionStart, selectionEnd),
      ),
    ).toContain('intervall:');
    expect(await button(staff, 'Apply changes').count()).toBe(0);
    expect(await seriousFindings(staff)).toEqual([]);
    await button(staff, 'Discard').click();
    await button(staff.getByRole('dialog'), 'Discard').click();
    await expect.poll(() => editor.inputValue()).toBe(stored);
  });

  test('the sheet prints only slips, whose logins open a private board until staff remove them', async () => {
    const staff = await show(visitors.staff, '/staff');
    const guest = await show(visitors.nobody, '/');
    await staff.getByLabel('Make it private').click();
    await guest.getByText('This scoreboard is private.').waitFor();

    await button(await show(staff, '/staff/sheet'), 'Generate passwords').click();
    await button(staff, 'Print 2 slips').waitFor();
    expect(await seriousFindings(staff)).toEqual([]);
    const [username, password] = await staff.locator('.slips code').allTextContents();
    await staff.emulateMedia({ media: 'print' });
    expect(await staff.locator(':is(a, button, input):visible').count()).toBe(0);
    expect(await staff.getByText(password).isVisible()).toBe(true);
    await staff.emulateMedia({ media: 'screen' });

    await signIn(guest, username, password);
    await expect.poll(() => ranking(guest)).toHaveLength(3);
    await button((await show(staff, '/staff/users')).getByRole('row', { name: username }), 'Remove').click();
    await button(staff.getByRole('dialog'), 'Remove').click();
    await staff.getByRole('row', { name: username }).waitFor({ state: 'detached' });
    await guest.evaluate(() => history.pushState(null, '', '/team'));
    await guest.getByText('This page needs an account.').waitFor();
  });

  test('a user changes their password, signs out, and is let in by the new one only', async () => {
    const red = await show(visitors.red, '/account');
    await red.getByLabel('Current password').fill('password-raider');
    for (const label of ['New password', 'New password again'])
      await red.getByLabel(label, { exact: true }).fill('another-one');
    await button(red, 'Change password').click();
    await red.getByText('Your password is changed.').waitFor();
    await Promise.all([red.waitForEvent('load'), button(red, 'Sign out').click()]);
    await signIn(await show(red, '/targets'), 'raider', 'another-one');
    await red.getByRole('table', { name: 'Targets' }).waitFor();
    const old = await engine.request('POST', '/login', {
      token: null,
      body: { username: 'raider', password: 'password-raider' },
    });
    expect(old.status).toBe(401);
  });
});
