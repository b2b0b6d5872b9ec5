import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { button, ranking } from './visitor.js';

describe.runIf(needs('chromium'))('the scoreboard', () => {
  let engine: Up, browser: LabBrowser, page: Page;
  let failing = '';
  let loads = 0;
  const site = createServer(({ url }, response) => response.writeHead(url === failing ? 500 : 200).end());

  // `count` stops the rounds at a known number, however slow the machine is.
  const competition = (count: number, paused = false) => ({
    name: 'Regional',
    rounds: { interval: '1s', timeout: '10s', count, paused },
    teams: [
      { number: 1, name: 'Falcons' },
      { number: 2, name: 'Otters' },
    ],
    services: [
      {
        name: 'web',
        type: 'http',
        host: '127.0.0.1',
        port: (site.address() as AddressInfo).port,
        points: 10.5,
        options: { path: '/{team}' },
      },
    ],
  });

  beforeAll(async () => {
    await once(site.listen(0, '127.0.0.1'), 'listening');
    [engine, browser] = await Promise.all([Up.start(competition(1, true)), startBrowser()]);
    page = await browser.visit(engine.url);
    page.on('load', () => loads++);
  });
  afterAll(() => Promise.all([engine?.remove(), browser?.remove(), site.close()]));

  test('lists the teams before the first round', async () => {
    await expect.poll(() => ranking(page)).toEqual(['1 Falcons 0 Not checked', '1 Otters 0 Not checked']);
    expect(await page.getByText('Paused').count()).toBe(1);
    expect(await page.title()).toBe('Regional · roundcall');
  });

  test('changes when a round closes, with no reload', async () => {
    failing = '/1';
    await engine.json('POST', '/competition/resume');
    await expect.poll(() => ranking(page)).toEqual(['1 Otters 10.5 Up', '2 Falcons 0 Down']);
    expect(await page.getByText('Ended').count()).toBe(1);
    expect(loads).toBe(0);
  });

  test('keeps the figures through an outage, says so, and catches up afterwards', async () => {
    await engine.process.stop();
    await page.getByText('Disconnected.').waitFor();
    expect(await ranking(page)).toEqual(['1 Otters 10.5 Up', '2 Falcons 0 Down']);

    failing = '/2';
    const { workspace, url } = engine;
    engine = await Up.start(competition(3), { workspace, flags: ['--port', new URL(url).port] });
    await expect.poll(() => ranking(page)).toEqual(['1 Falcons 21 Up', '2 Otters 10.5 Down']);
    await page.getByText('Disconnected.').waitFor({ state: 'detached' });
    expect(loads).toBe(0);
  });

  test('plots the race and the totals, and gives their figures under the pointer', async () => {
    const tip = page.locator('.plot-tip');
    await expect
      .poll(async () => {
        await page.locator('.u-over').hover();
        return tip.allTextContents();
      })
      .toEqual(['Round 2Falcons0Otters0']);
    const first = () => page.locator('.u-over').hover({ position: { x: 2, y: 20 } });
    await first();
    await expect.poll(() => tip.allTextContents()).toEqual(['Round 1Otters+5.25Falcons−5.25']);
    await button(page, 'Show totals').click();
    await first();
    await expect.poll(() => tip.allTextContents()).toEqual(['Round 1Otters10.5Falcons0']);
  });

  test('counts down to the end of a break, and names the phase that follows', async () => {
    const later = competition(4);
    const [from, until] = [-1, 2.5].map((hours) => new Date(Date.now() + hours * 3_600_000).toISOString());
    await engine.command(
      'apply',
      engine.workspace.write('competition.yaml', {
        ...later,
        rounds: { ...later.rounds, breaks: [{ from, until }] },
        phases: [{ name: 'Finale', from: 4, until: 4, multiplier: 2 }],
      }),
    );
    for (const text of ['Resumes in', 'On a break', 'Next round on', 'Finale: points × 2'])
      await page.getByText(text).waitFor();
    const first = await page.getByRole('timer').textContent();
    expect(first).toMatch(/^2:[23]\d:\d\d$/);
    await expect.poll(async () => (await page.getByRole('timer').textContent())! < first!).toBe(true);
  });

  test('remembers the theme, and keeps to its own host and its security policy', async () => {
    await button(page, 'Use the dark theme').click();
    await page.reload();
    await page.locator('html[data-theme=dark] .u-over').waitFor();
    expect(await seriousFindings(page)).toEqual([]);
    expect(browser.faults).toEqual([]);
  });

  test('a long ranking has every name, and draws the services of the rows that scroll into view', async () => {
    await engine.command(
      'apply',
      engine.workspace.write('competition.yaml', { ...competition(3), teams: 200 }),
    );
    await expect.poll(() => ranking(page)).toHaveLength(200);
    expect((await ranking(page)).at(-1)).toBe('3 Team 200 0');
    await page.getByTitle('Team 200: Team 200').scrollIntoViewIfNeeded();
    await expect.poll(async () => (await ranking(page)).at(-1)).toBe('3 Team 200 0 Not checked');
  });

  test('a ranking of thousands has only the rows near the window, and finds a team', async () => {
    await engine.command(
      'apply',
      engine.workspace.write('competition.yaml', { ...competition(3), teams: 5000 }),
    );
    await expect.poll(async () => (await ranking(page)).length).toBeLessThan(100);
    await page.locator('.grid').evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
    await expect.poll(async () => (await ranking(page)).at(-1)).toBe('3 Team 5000 0 Not checked');
    await page.getByLabel('Find a team').fill('4321');
    await expect.poll(() => ranking(page)).toEqual(['3 Team 4321 0 Not checked']);
    await page.getByLabel('Find a team').clear();
  });

  test.each([
    ['a projector', 1920, 1080],
    ['a phone', 390, 844],
  ])('on %s, rows whose names start alike show their numbers and their ends', async (_, width, height) => {
    const {
      services: [web],
      ...rest
    } = competition(3);
    const teams = Array.from({ length: 40 }, (_, index) => ({
      number: index + 1,
      name: `University of Central and Western State${index}`,
      shortName: index === 0 ? 'UCF' : undefined,
    }));
    const services = Array.from({ length: 25 }, (_, index) => ({ ...web, name: `service-${index}` }));
    await engine.command('apply', engine.workspace.write('competition.yaml', { ...rest, teams, services }));
    await page.setViewportSize({ width, height });
    const legible = () =>
      page.locator('.grid tbody th').evaluateAll((cells) =>
        cells.map((cell) =>
          [...cell.querySelectorAll('.team-number, .team-name span')]
            .filter(
              (part) =>
                part.scrollWidth <= part.clientWidth && part.getBoundingClientRect().right <= innerWidth,
            )
            .map(({ textContent }) => textContent.trim())
            .join(' '),
        ),
      );
    await expect
      .poll(legible)
      .toEqual(teams.map(({ number, shortName }) => `${number} ${shortName ?? `State${number - 1}`}`));
    expect(await seriousFindings(page)).toEqual([]);
  });
});
