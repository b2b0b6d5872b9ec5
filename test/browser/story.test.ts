import { mkdirSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { WebRange } from '../api/web-range.js';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { button, link, users, visitAs } from './visitor.js';

/** A folder for a screenshot of each step, light and dark. */
const screenshots = process.env.ROUNDCALL_SCREENSHOTS;

describe.runIf(needs('chromium'))('practice, reset, outage, ruling, dispute and awards', () => {
  let range: WebRange, engine: Up, browser: LabBrowser, staff: Page, team: Page;
  const healthy = { 1: 'first', 2: 'first', 3: 'first' };

  const open = (title: string) => link(staff.getByRole('navigation', { name: 'Staff' }), title).click();
  const dialog = () => staff.getByRole('dialog');
  const totals = async () =>
    (await engine.scoreboard()).teams.sort((a, b) => a.number - b.number).map(({ total }) => total);
  const rowsOf = async (page: Page, name: string) =>
    (await page.getByRole('table', { name, exact: true }).locator('tbody tr').allInnerTexts()).map((row) =>
      row.replace(/\s+/g, ' ').trim(),
    );

  async function look(page: Page, name: string) {
    await page.locator('main:not(:has(.loading))').waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    if (!screenshots) return;
    mkdirSync(screenshots, { recursive: true });
    for (const colorScheme of ['dark', 'light'] as const) {
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
      await page.screenshot({ path: `${screenshots}/${name}-${colorScheme}.png`, animations: 'disabled' });
    }
  }

  /** Allows rounds up to a count, so that the totals are known however slow the machine is. */
  async function edit(change: (yaml: string) => string) {
    const { yaml } = await engine.json('GET', '/competition/config');
    await engine.json('PUT', '/competition/config', { yaml: change(yaml) });
  }
  async function playUntil(round: number, passwords: Record<number, string>) {
    range.passwords = passwords;
    await edit((yaml) => yaml.replace(/count: \d+/, `count: ${round}`));
    await engine.json('POST', '/competition/resume');
    await engine.closed(round);
  }

  beforeAll(async () => {
    [browser, range] = await Promise.all([startBrowser(), WebRange.start()]);
    engine = await Up.start(
      {
        name: 'Spring Regional',
        rounds: { interval: '1s', timeout: '20s', count: 1, paused: true },
        sla: { threshold: 2, penalty: 7 },
        pools: { staff: [{ username: 'alice', password: 'first' }] },
        teams: ['Falcons', 'Otters', 'Wolves'].map((name, index) => ({ number: index + 1, name })),
        services: [range.service('shop'), range.service('wiki')],
        users,
      },
      { flags: ['--workers', '1'] },
    );
    [staff, team] = await Promise.all([
      visitAs(browser, 'chief', `${engine.url}/login`),
      visitAs(browser, 'falcons', `${engine.url}/login`),
    ]);
  }, 180_000);
  afterEach(() => expect(browser.faults).toEqual([]));
  afterAll(() => Promise.all([browser?.remove(), engine?.remove(), range?.stop()]));

  test("a reset clears the practice round, and a team's password from it", async () => {
    await engine.json('PUT', '/teams/1/pools/staff', [{ username: 'alice', password: 'practice' }]);
    await playUntil(1, { ...healthy, 1: 'practice' });
    await button(staff, 'Reset…').click();
    await dialog().getByLabel('name').fill('Spring');
    await button(dialog(), 'Reset').click();
    await dialog().getByText('Nothing was changed').waitFor();
    expect(await totals()).toEqual([20, 20, 20]);

    await dialog().getByLabel('name').fill('Spring Regional');
    await button(dialog(), 'Reset').click();
    await dialog().getByText('roundcall backup --kept 1').waitFor();
    await look(staff, 'reset');
    await button(dialog(), 'Done').click();
    await team.getByText('no round has closed yet').waitFor();
    await playUntil(1, healthy);
    expect(await totals()).toEqual([20, 20, 20]);
  });

  test('an outage gets one warning, and one ruling puts it right', async () => {
    await playUntil(4, {});
    expect(await totals()).toEqual([6, 6, 6]);
    await staff.getByText('most teams in rounds 2 to 4').waitFor();
    expect(await staff.locator('main .notice.warn').count()).toBe(1);
    await look(staff, 'outage');

    await button(staff, 'Rule on these rounds…').click();
    await dialog().getByLabel('Reason').fill('The core switch lost power');
    await look(staff, 'ruling');
    await button(dialog(), 'Preview').click();
    await dialog().getByText('18 slots in rounds 2 to 4 will count as void').waitFor();
    expect(await rowsOf(staff, 'Totals that change')).toContain('Falcons 6 20 +14');
    expect(await totals()).toEqual([6, 6, 6]);
    await look(staff, 'preview');
    await button(dialog(), 'Make the ruling').click();
    await staff.getByText('Most services failed').waitFor({ state: 'detached' });
    expect(await totals()).toEqual([20, 20, 20]);
  });

  test('a team finds a penalty in its statement, and staff rule on the line that it disputes', async () => {
    await playUntil(6, { ...healthy, 1: 'other' });
    await edit((yaml) => yaml.replace('name: wiki', 'name: docs'));
    await playUntil(7, { ...healthy, 3: 'other' });
    await expect.poll(() => rowsOf(team, 'Retired services')).toEqual(['wiki 6 33% 10 −7']);
    await look(team, 'team');
    await link(team, 'Statement').click();
    await expect
      .poll(async () => (await rowsOf(team, 'Statement')).slice(0, 5))
      .toEqual([
        'Up shop was up in round 1, worth 10. +10',
        expect.stringMatching(/^Void shop was void in rounds 2 to 4, .* The core switch lost power\. .* 0$/),
        expect.stringMatching(/^Down shop was down in rounds 5 to 6, .*rejected the login.* 0$/),
        'Penalty SLA penalty in round 6: shop was down in rounds 5 to 6. −7',
        'Up shop was up in round 7, worth 10. +10',
      ]);
    await team.getByText('Total 26').waitFor();
    await look(team, 'statement');

    await staff.goto('/staff/teams/1/statement');
    await button(
      staff.getByRole('row').filter({ hasText: 'shop was down in rounds 5 to 6, worth' }),
      'Rule…',
    ).click();
    await dialog().getByLabel('Each slot counts as').selectOption('up');
    await dialog().getByLabel('Reason').fill('Their password change was lost');
    await button(dialog(), 'Preview').click();
    await expect.poll(() => rowsOf(staff, 'Totals that change')).toEqual(['Falcons 26 53 +27']);
    await button(dialog(), 'Make the ruling').click();
    await team.getByText('Staff ruled rounds 5 to 6 up: Their password change was lost.').waitFor();
    await open('Rulings');
    await expect.poll(async () => (await rowsOf(staff, 'Rulings')).length).toBe(2);
    await look(staff, 'rulings');
  });

  test('staff paste adjustments from a spreadsheet', async () => {
    await open('Adjustments');
    await staff
      .getByLabel('Rows', { exact: true })
      .fill('Team\tPoints\tReason\nfalcons\t7\tBest report\nOters\t-1,5\tLate');
    await button(staff, 'Review the rows').click();
    await staff.getByText('Row 3: There is no team "Oters". Did you mean "Otters"?').waitFor();
    await staff
      .getByLabel('Rows', { exact: true })
      .fill('Team\tPoints\tReason\nfalcons\t7\tBest report\n2\t-1,5\tLate');
    await button(staff, 'Review the rows').click();
    await button(staff, 'Make 2 adjustments').waitFor();
    await look(staff, 'adjustments');
    await button(staff, 'Make 2 adjustments').click();
    await expect.poll(totals).toEqual([60, 78.5, 60]);
  });

  test('the results come from last to first, and the team prints its scorecard', async () => {
    const places = async () =>
      (await staff.locator('.place').allInnerTexts()).map((text) => text.replace(/\s+/g, ' '));
    await open('Control room');
    await link(staff, 'Present the results').click();
    await staff.getByText('Press Space').waitFor();
    expect(await staff.locator('main').innerText()).not.toMatch(/Otters|Falcons/);
    await staff.keyboard.press('Space');
    await expect.poll(places).toEqual(['2 Falcons Team 1 60', '2 Wolves Team 3 60']);
    await staff.keyboard.press('PageDown');
    await expect.poll(async () => (await places())[0]).toBe('1 Otters Team 2 78.5');
    await look(staff, 'results');

    await link(team, 'Scorecard').click();
    await team.getByText('2 of 3').waitFor();
    expect(await rowsOf(team, 'Services')).toEqual([
      'shop 100% 40 40 0',
      'docs 100% 10 10 0',
      'wiki (retired) 33% 3 30 −27',
    ]);
    await team.getByText('Best report').waitFor();
    await look(team, 'scorecard');
    await team.emulateMedia({ media: 'print' });
    expect(await button(team, 'Print').isVisible()).toBe(false);
    if (screenshots) await team.pdf({ path: `${screenshots}/scorecard.pdf` });
    expect(await engine.command('verify')).toMatchObject({ code: 0 });
  });
});
