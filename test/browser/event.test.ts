import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import type { Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { startOpenSsh, type OpenSsh } from '../lab/openssh.js';
import { button, link, ranking, users, visitAs } from './visitor.js';

describe.runIf(needs('chromium', 'root', 'sshd', 'unshare'))('an event, played from the dashboard', () => {
  let servers: OpenSsh[], engine: Up, browser: LabBrowser;
  let staff: Page, team: Page, hall: Page;
  const newPassword = 'sea, "salt" é';

  const open = (title: string) => link(staff.getByRole('navigation', { name: 'Staff' }), title).click();
  const shell = () => team.getByRole('region', { name: 'shell' }).innerText();

  /** Staff allow one more round in the editor, so that the totals are known however slow the machine is. */
  async function playRound(round: number) {
    await open('Competition');
    const editor = staff.getByLabel('The competition, as YAML');
    await editor.fill((await editor.inputValue()).replace(/count: \d+/, `count: ${round}`));
    await button(staff, 'Review changes').click();
    await staff.getByText(`Change rounds.count from ${round - 1} to ${round}`).waitFor();
    await button(staff, 'Apply changes').click();
    await expect.poll(async () => (await engine.json('GET', '/live/scoreboard')).round).toBe(round);
  }

  beforeAll(async () => {
    [browser, ...servers] = await Promise.all([startBrowser(), startOpenSsh(), startOpenSsh()]);
    engine = await Up.start({
      name: 'Regional',
      rounds: { interval: '1s', timeout: '15s', count: 1, paused: true },
      sla: { threshold: 2, penalty: 7 },
      pools: { staff: [{ username: 'alice', password: 'wonderland' }] },
      teams: ['Falcons', 'Otters'].map((name, index) => ({
        number: index + 1,
        name,
        overrides: { shell: { port: servers[index].port } },
      })),
      services: [
        { name: 'shell', type: 'ssh', host: '127.0.0.1', points: 10, credentials: { pool: 'staff' } },
      ],
      users,
    });
    [staff, team, hall] = await Promise.all([
      visitAs(browser, 'chief', `${engine.url}/login`),
      visitAs(browser, 'falcons', `${engine.url}/login`),
      browser.visit(engine.url),
    ]);
  }, 180_000);
  afterEach(async () => {
    expect(await engine.command('verify')).toMatchObject({ code: 0 });
    expect(browser.faults).toEqual([]);
  });
  afterAll(() => Promise.all([browser, engine, ...servers].map((part) => part?.remove())));

  test('staff start the event, and every service is up', async () => {
    await button(staff, 'Start').click();
    await expect.poll(() => ranking(hall)).toEqual(['1 Falcons 10 Up', '1 Otters 10 Up']);
  });

  test('a team changes a password on its server, and sees down, why, and how near a penalty is', async () => {
    await servers[0].setPassword('alice', newPassword);
    await playRound(2);
    await expect
      .poll(shell)
      .toMatch(/Down[^]*SSH rejected the login for alice[^]*Down next round costs 7 points/);
    await playRound(3);
    await expect.poll(() => ranking(hall)).toEqual(['1 Otters 30 Up', '2 Falcons 3 Down']);
  });

  test('a list with an unknown user is refused by its row, and the right file brings the service up', async () => {
    await link(team, 'Submit a password').click();
    await team.getByLabel('Paste a list').fill('alice,one\nmallory,two');
    await button(team, 'Submit passwords').click();
    expect(await team.getByRole('alert').innerText()).toMatch(/Row 2/);

    await team.getByLabel('Paste a list').clear();
    const buffer = Buffer.from('\ufeffUser;Password\r\nalice;"sea, ""salt"" é"\r\n', 'utf16le');
    await team
      .getByLabel('Or choose a file')
      .setInputFiles({ name: 'passwords.txt', mimeType: 'text/plain', buffer });
    await button(team, 'Submit passwords').click();
    await team.getByText('Saved 1 password, in use from round 4.').waitFor();
    await link(team, 'Services').click();
    await playRound(4);
    await expect.poll(shell).toMatch(/^shell\s+Up/);
    await expect.poll(() => ranking(hall)).toEqual(['1 Otters 40 Up', '2 Falcons 13 Up']);
  });

  test('staff void the first failed round, which also lifts the penalty, and the result stays on record', async () => {
    await open('Rounds');
    await link(staff, 'Round 2').click();
    await button(staff, 'Rule…').click();
    await staff.getByRole('dialog').getByLabel('Reason').fill('The switch lost power');
    await button(staff, 'Preview').click();
    await button(staff, 'Make the ruling').click();
    await expect.poll(() => ranking(hall)).toEqual(['1 Otters 30 Up', '2 Falcons 20 Up']);
    await link(staff, 'Open shell of team 1').click();
    await staff.getByText('The check itself reported down').waitFor();
  });

  test('staff adjust points, and the team sees the reason', async () => {
    await open('Adjustments');
    await staff.getByLabel('Team', { exact: true }).selectOption('1');
    await staff.getByLabel('Points', { exact: true }).fill('12.25');
    await staff.getByLabel('Reason', { exact: true }).fill('Incident report');
    await button(staff, 'Adjust').click();
    await expect.poll(() => ranking(hall)).toEqual(['1 Falcons 32.25 Up', '2 Otters 30 Up']);
    await team.getByRole('cell', { name: 'Incident report' }).waitFor();
  });

  test('a freeze holds the public board, while staff and the team see the next round', async () => {
    await open('Control room');
    await staff.getByLabel('Freeze the scores').click();
    await hall.getByText('Scores frozen').waitFor();
    await playRound(5);
    await team.getByText('after round 5').waitFor();
    await open('Live board');
    await expect.poll(() => ranking(staff)).toEqual(['1 Falcons 42.25 Up', '2 Otters 40 Up']);
    await hall.reload();
    await expect.poll(() => ranking(hall)).toEqual(['1 Falcons 32.25 Up', '2 Otters 30 Up']);
  });

  test('the export has the true totals, and the audit log has every step but no password', async () => {
    await open('Export');
    const [download] = await Promise.all([
      staff.waitForEvent('download'),
      link(staff, 'standings.csv').click(),
    ]);
    expect(parse(readFileSync(await download.path()), { columns: true, bom: true })).toMatchObject([
      { name: 'Falcons', total: '42.25' },
      { name: 'Otters', total: '40' },
    ]);
    await open('Audit log');
    const log = await staff.getByRole('table', { name: 'Audit log' }).innerText();
    expect(log).toMatch(/Incident report[^]*The switch lost power[^]*falcons[^]*alice/);
    expect(log).not.toContain('salt');
  });

  test('undoing the void brings the penalty back, and the thaw shows it', async () => {
    await open('Rulings');
    await button(staff, 'Undo').click();
    await button(staff.getByRole('dialog'), 'Undo').click();
    await staff.getByText('Undone').waitFor();
    await open('Control room');
    await staff.getByLabel('Freeze the scores').click();
    await expect.poll(() => ranking(hall)).toEqual(['1 Otters 50 Up', '2 Falcons 35.25 Up']);
  });
});
