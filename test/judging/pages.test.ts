import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { button, link, users, visitAs } from '../browser/visitor.js';
import { Up } from '../engine/engine.js';
import { until } from '../engine/processes.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { Actor, submissionsTo } from './actor.js';

const hostile = '<script>window.ran = 1</script><img src=x onerror="window.ran = 1">';
const picture = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
const pdf = `%PDF-1.4
1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj
2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj
3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 100]/Contents 4 0 R/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>endobj
4 0 obj<</Length 39>>stream
BT /F 18 Tf 20 50 Td (Our policy) Tj ET
endstream endobj
trailer<</Root 1 0 R>>`;

describe.runIf(needs('chromium'))('the pages of an event', () => {
  let up: Up, browser: LabBrowser, staff: Actor, blue: Page, judge: Page;

  async function checkAccess(page: Page): Promise<void> {
    for (const colorScheme of ['dark', 'light'] as const) {
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
      expect(await seriousFindings(page)).toEqual([]);
    }
    // Chromium's PDF viewer loads its own parts from inside the browser.
    expect(browser.faults.filter((fault) => !/asked for chrome(-extension)?:/.test(fault))).toEqual([]);
    expect(await page.evaluate('window.ran')).toBeUndefined();
  }

  beforeAll(async () => {
    const rubric = [
      { name: 'Complete', points: 60 },
      { name: 'Clear', points: 40 },
    ];
    const text = `Send **one page**. ${hostile} [run](javascript:window.ran=1) ![logo](http://127.0.0.1:9/logo.png)`;
    const competition = {
      name: 'Pages',
      rounds: { interval: 1, count: 1 },
      teams: ['Falcons', 'Otters', 'Lynxes'].map((name, index) => ({ number: index + 1, name })),
      services: [{ name: 'web', type: 'tcp', host: '127.0.{team}.5', port: 9 }],
      users: [...users, { username: 'umpire', password: 'password-umpire', role: 'judge' }],
      injects: [{ name: 'policy.v2', title: 'A password policy', text, due: '1h', rubric }],
      findings: { outcomes: { root: 100, user: 25 } },
      flags: [{ name: 'database', points: 75 }],
    };
    [up, browser] = await Promise.all([Up.start(competition), startBrowser()]);
    staff = new Actor(up);
    await up.closed(1);
    [blue, judge] = await Promise.all([
      visitAs(browser, 'falcons', `${up.url}/team`),
      visitAs(browser, 'umpire', `${up.url}/login`),
    ]);
  });
  afterAll(() => Promise.all([browser?.remove(), up?.remove()]));

  test('a team sees what is new and due, keeps its text through a failed upload, and gets a receipt', async () => {
    await blue.getByText(/Due in (59|1:00):\d\d/).waitFor();
    await staff.json('POST /announcements', {
      title: 'Lunch is here',
      text: `Come **now**. ${hostile}`,
      audience: 'blue',
    });
    await link(blue, 'Lunch is here').waitFor();
    await until('the count', async () => (await blue.title()).startsWith('(2) '));
    await checkAccess(blue);
    await link(blue, 'Injects').click();
    await button(blue, 'Mark as read').click();
    await until('no count', async () => (await blue.title()) === 'Injects · roundcall');
    expect(await blue.locator('.markdown a[href^=java], .markdown img').count()).toBe(0);

    await blue.getByLabel('Text', { exact: true }).fill(`Our words ${hostile}`);
    await blue.route('**/submissions', (route) => route.abort(), { times: 1 });
    await button(blue, 'Submit').click();
    await blue.getByRole('alert').waitFor();
    await blue.reload();
    const files = {
      'policy.pdf': Buffer.from(pdf),
      'proof.png': picture,
      'page.html': Buffer.from(hostile),
      'fake.pdf': Buffer.from(hostile),
    };
    await blue
      .getByLabel('Files')
      .setInputFiles(
        Object.entries(files).map(([name, buffer]) => ({ name, buffer, mimeType: 'text/html' })),
      );
    await button(blue, 'Submit').click();
    await blue.getByText(/Received as receipt 1/).waitFor();
    await blue.getByRole('group', { name: 'The text of receipt 1' }).getByText('Our words').waitFor();
    await checkAccess(blue);
  });

  test("a judge reads files in place, grades from the keyboard, and is told of another judge's grade", async () => {
    await staff.send(submissionsTo(3, 'policy.v2'), { text: 'The third' });
    await judge.getByText('2 to grade').waitFor();
    await checkAccess(judge);
    await link(judge, 'A password policy').click();
    await judge.getByRole('group', { name: 'page.html' }).getByText(hostile).waitFor();
    await judge.waitForFunction('document.querySelector("img[alt=\'proof.png\']")?.naturalWidth === 1');
    await judge.locator('iframe[title="policy.pdf"]').waitFor();
    await judge.getByRole('group', { name: 'fake.pdf' }).getByText(hostile).waitFor();

    await checkAccess(judge);
    await judge.locator('input[type=number]:focus').waitFor();
    for (const key of ['5', '0', 'Tab', '3', '0', 'Enter']) await judge.keyboard.press(key);
    await judge.getByText('Saved 80 points for 1: Falcons.').waitFor();
    await judge.getByText('The third').waitFor();

    await judge.keyboard.press('f');
    await staff.json('PUT /teams/3/injects/policy.v2/grade', { scores: { Complete: 1, Clear: 2 } });
    await judge.keyboard.press('Enter');
    await judge.getByRole('alert').getByText('has decided this since you opened it').waitFor();
    await judge.getByText('Complete 1, Clear 2').or(judge.getByText('Clear 2, Complete 1')).waitFor();
    await judge.keyboard.press('Enter');
    await judge.getByText('Earlier grades (1)').waitFor();
    const { teams } = await staff.json('GET /live/scoreboard');
    expect(teams.map(({ number, total }: any) => [number, total])).toEqual([
      [3, 100],
      [1, 80],
      [2, 0],
    ]);
    await judge.getByLabel('Hide team names').check();
    expect(await judge.locator('main').innerText()).not.toMatch(/Falcons|Otters|Lynxes/i);
  });

  test('red files one finding for every team, and a judge approves them and matches a report', async () => {
    const red = await visitAs(browser, 'raider', `${up.url}/targets`);
    await red.getByText('127.0.2.5:9').waitFor();
    await checkAccess(red);
    await link(red, 'Findings').click();
    await red.getByLabel('3: Lynxes').waitFor();
    await button(red, 'All').click();
    await red.getByLabel('root (100)').check();
    await red.getByLabel('Host').fill('127.0.{team}.5');
    await red.getByLabel('What you did').fill(`Default password ${hostile}`);
    await button(red, 'File the finding').click();
    await red.getByText('Filed 3 findings.').waitFor();
    await checkAccess(red);
    await staff.json('POST /findings', { teams: [1], outcomes: ['user'], host: 'mail', text: 'Another' });

    await link(blue, 'Incident reports').click();
    await blue.getByLabel('Host').fill('web');
    await blue.getByLabel('What happened').fill('Someone got in');
    await button(blue, 'File the report').click();
    await blue.getByText('Received as report 1.').waitFor();
    await checkAccess(blue);

    await link(judge, 'Findings').click();
    await button(judge, 'Decide').first().click();
    await judge.getByLabel('The same for 2 more').check();
    await checkAccess(judge);
    await button(judge, 'Save').click();
    await red.getByText('Approved: 100').nth(2).waitFor();
    await link(judge, 'Incident reports').click();
    await judge
      .getByRole('row', { name: /Someone got in/ })
      .getByRole('button')
      .click();
    await judge.getByRole('radio', { name: /^1: root.*Same host/ }).check();
    expect(await judge.getByRole('radio').first().isChecked()).toBe(true);
    await checkAccess(judge);
    await button(judge, 'Save').click();
    await judge.getByText('Finding 1: +50').waitFor();
  });

  test('staff write an inject with a file, which a team then sees, and a judge announces', async () => {
    const chief = await visitAs(browser, 'chief', `${up.url}/judge/injects/edit`);
    await chief.getByLabel('Title').fill('Patch the mail server');
    await chief.getByLabel('Short name').fill('patch');
    await chief.getByLabel('Opens').fill('5m');
    await chief
      .getByLabel('Files to hand out')
      .setInputFiles({ name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('notes') });
    await checkAccess(chief);
    await button(chief, 'Save').click();
    await button(chief, 'Open now').click();
    await button(chief.getByRole('dialog'), 'Open now').click();
    await link(blue, 'Patch the mail server').first().click();
    await link(blue, 'notes.txt').waitFor();

    await link(judge, 'Announcements').click();
    await judge.getByLabel('Title').fill('Doors close at six');
    await button(judge, 'Announce').click();
    await link(blue, 'Doors close at six').waitFor();
    await checkAccess(judge);
  });
});
