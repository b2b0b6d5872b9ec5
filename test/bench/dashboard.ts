import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import { users, visitAs } from '../browser/visitor.js';
import { Up } from '../engine/engine.js';
import { startBrowser } from '../lab/browser.js';
import { figure, spread, table, type Settings } from './figures.js';
import { host, playNow, servicesOn } from './load.js';

export const frames = 60;
const settleMs = 300;

/** Gives a function that tells how many CPU milliseconds the page's main thread spends on some work. */
export async function meterOf(page: Page): Promise<(work: () => Promise<unknown>) => Promise<number>> {
  const session = await page.context().newCDPSession(page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const spent = async () =>
    (await session.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration')!
      .value * 1000;
  return async (work) => {
    let before = await spent();
    // Chromium counts from 0 again for each document.
    const reset = () => void (before = 0);
    page.on('domcontentloaded', reset);
    await work().finally(() => page.off('domcontentloaded', reset));
    await page.evaluate(
      (ms) => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn, ms))),
      settleMs,
    );
    return (await spent()) - before;
  };
}

export const scroll = (page: Page) =>
  page.locator('.grid').evaluate(async (grid, frames) => {
    for (let frame = 0; frame < frames; frame++) {
      grid.scrollTop = frame * 40;
      await new Promise(requestAnimationFrame);
    }
  }, frames);

/** The peer: a full table with no framework, drawn afresh as a plain page would at each round. */
const redraw = (page: Page) =>
  page.locator('.grid').evaluate((grid) => {
    const copy = grid.cloneNode(true) as HTMLElement;

    const rows = [...copy.querySelectorAll('tbody tr')];
    const full = rows.find((row) => row.querySelector('.mark'))!;
    for (const row of rows) row.replaceWith(full.cloneNode(true));
    grid.before(copy);
  });

export async function run({ quick }: Settings): Promise<string> {
  let asked = 0;
  const site = createServer((_, response) =>
    response.writeHead(++asked % 7 === 0 ? 500 : 200).end('Welcome'),
  );
  await once(site.listen({ port: 0, host, backlog: 4096 }), 'listening');
  const services = servicesOn((site.address() as AddressInfo).port, 20, ['http']);
  const [browser, engine] = await Promise.all([
    startBrowser(),
    Up.start({
      name: 'Load',
      rounds: { paused: true, interval: '1h', timeout: '20s' },
      teams: 200,
      services,
      users,
    }),
  ]);
  try {
    await playNow(engine);
    await playNow(engine);
    const options = { viewport: { width: 1920, height: 1080 } };
    const views = [];
    for (const [name, username, path] of [
      ['Scoreboard', '', '/'],
      ["Staff's live board", 'chief', '/staff/board'],
      ["Red team's targets", 'raider', '/targets'],
    ]) {
      const page = await (username
        ? visitAs(browser, username, engine.url + path, options)
        : browser.visit(engine.url + path, options));
      await page.locator('.grid tbody tr').nth(199).waitFor();
      views.push({ name, page, meter: await meterOf(page), updates: [] as number[] });
    }
    for (let round = 3; round < (quick ? 5 : 8); round++) {
      // The pages' requests wait for the round's end, so that only the update is counted.
      const played = playNow(engine);
      await Promise.all(
        views.map(async ({ page, meter, updates }) => {
          const shown = () =>
            page.waitForFunction(
              (text) => new RegExp(text, 'i').test(document.querySelector('main header')!.textContent),
              `round ?${round}`,
              { polling: 200 },
            );
          let release!: () => void;
          const released = new Promise<void>((resolve) => (release = resolve));
          await page.route('**/api/**', (route) => released.then(() => route.continue()));
          await played;
          updates.push(await meter(() => (release(), shown())));
          await page.unrouteAll({ behavior: 'ignoreErrors' });
        }),
      );
    }
    // The countdown runs from here on, and the next round is an hour away.
    await engine.json('POST', '/competition/resume');
    const rows = [];
    for (const { name, page, meter, updates } of views) {
      await page.locator('[role=timer]').first().waitFor();
      await meter(() => sleep(0));
      const waiting = await meter(() => sleep(2000 - settleMs));
      const scrolling = await meter(() => scroll(page));
      rows.push([
        name,
        spread(updates),
        figure(await meter(() => redraw(page))),
        figure(scrolling / frames, 1),
        figure(waiting / 2, 1),
      ]);
    }
    return table(
      [
        '200 × 20, CPU ms on the main thread',
        'A round',
        'Peer: drawing it as a plain table',
        'A frame of scrolling',
        'A second of countdown',
      ],
      rows,
    );
  } finally {
    await Promise.all([browser.remove(), engine.remove(), site.close()]);
  }
}
