import { readFileSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebRange } from '../api/web-range.js';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { button, users, visitAs } from './visitor.js';

describe.runIf(needs('chromium'))('setting up without YAML', () => {
  let engine: Up, browser: LabBrowser, range: WebRange, page: Page, dialog: Locator;
  const field = (label: string) => dialog.getByLabel(label, { exact: true });
  const stored = async (path: string) => (await engine.json('GET', `/competition/entries/${path}`)).entry;

  beforeAll(async () => {
    range = await WebRange.start();
    [browser, engine] = await Promise.all([
      startBrowser(),
      Up.start({
        name: 'Forms',
        rounds: { paused: true },
        selfTest: '1h',
        pools: { staff: [{ username: 'alice', password: 'wonderland' }] },
        teams: [{ number: 1, name: '=Falcons, "A"', info: { dba: { password: '007' }, ports: [1, 2] } }],
        services: [
          range.service('web', { headers: { 'X-One': '1' }, oneOf: [{ path: '/a' }, { path: '/b' }] }),
        ],
        users,
      }),
    ]);
    page = await visitAs(browser, 'chief', `${engine.url}/staff/services`);
    dialog = page.getByRole('dialog');
  });
  afterAll(() => Promise.all([engine?.remove(), browser?.remove(), range?.stop()]));

  test("a service is added with its type's own options, after an error is put right", async () => {
    await button(page, 'Add a service').click();
    await field('Name').fill('shell');
    await field('Type').selectOption('ssh');
    await field('Host').fill('ssh://127.0.{team}.6');
    await field('Points').pressSequentially('2.50');
    await field('Login').selectOption("One from the team's pool");
    await field('Pool').selectOption('staff');
    await field('Command').fill('id');
    await field('Contains').fill('007');
    await button(dialog, 'More settings').click();
    await field('Timeout').fill('5s');
    await button(dialog, 'Add to Teams').click();
    await field('Teams 1').fill('1');
    expect(await seriousFindings(page)).toEqual([]);
    await button(dialog, 'Add').click();
    await dialog.getByText('Leave out any scheme').waitFor();
    await field('Host').fill('127.0.{team}.6');
    await button(dialog, 'Add').click();
    await dialog.getByText('Add service "shell".').waitFor();
    await button(dialog, 'Done').click();
    expect(await stored('services/shell')).toEqual({
      name: 'shell',
      type: 'ssh',
      host: '127.0.{team}.6',
      points: 2.5,
      timeout: 5,
      teams: [1],
      credentials: { pool: 'staff' },
      options: { command: 'id', contains: '007' },
      enabled: true,
    });
  });

  test('an edit changes only what was typed', async () => {
    await button(page.getByRole('row', { name: /^web/ }), 'Edit').click();
    await field('Value of X-One').fill('2');
    await button(dialog, 'Save').click();
    await dialog.getByText('Change service "web": options.headers.X-One from "1" to "2".').waitFor();

    await page.goto('/staff/teams');
    await button(page, 'Edit').click();
    await field('Short name').fill('FAL');
    await button(dialog, 'Add to Info').click();
    await field('Key').last().fill('domain');
    await field('Value of domain').fill('a.example');
    await button(dialog, 'Save').click();
    await button(dialog, 'Done').click();
    expect(await stored('teams/1')).toMatchObject({
      shortName: 'FAL',
      info: { dba: { password: '007' }, ports: [1, 2], domain: 'a.example' },
    });
  });

  test('a team is added under the next number, and retired', async () => {
    await button(page, 'Add a team').click();
    await field('Name').fill('Otters');
    await field('Name').press('Enter');
    await dialog.getByText('Add team 2.').waitFor();
    await button(dialog, 'Done').click();
    const row = page.getByRole('row', { name: /Otters/ });
    await button(row, 'Retire').click();
    await button(dialog, 'Retire').click();
    await row.waitFor({ state: 'detached' });
  });

  test('a team tests its fix, and is told when it may again', async () => {
    const blue = await visitAs(browser, 'falcons', `${engine.url}/team`);
    await button(blue, 'Test now: web').click();
    await blue.getByRole('dialog').getByText(/401/).first().waitFor();
    expect(await seriousFindings(blue)).toEqual([]);
    await button(blue, 'Test again').click();
    await blue.getByText(/Try again in \d+ s/).waitFor();
  });

  test('the password sheet warns of a loopback address, and downloads as CSV', async () => {
    await page.goto('/staff/sheet');
    const warning = page.getByText('This is a loopback address');
    await warning.waitFor();
    for (const [address, count] of [
      ['localhost:8080', 1],
      ['http://[::1]/', 1],
      ['https://10.0.0.1/login', 0],
    ] as const) {
      await page.getByLabel('Address to print').fill(address);
      await expect.poll(() => warning.count()).toBe(count);
    }
    await page.getByLabel('Replace existing passwords').check();
    await button(page, 'Generate passwords').click();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(page, 'Download CSV').click(),
    ]);
    const password = await page.locator('.slips code').last().textContent();
    expect(readFileSync(await download.path(), 'utf8')).toBe(
      `\ufeffteam,name,username,password,address\r\n1,"'=Falcons, ""A""","falcons","${password}","https://10.0.0.1/login"\r\n`,
    );
    expect(browser.faults).toEqual([]);
  });
});
