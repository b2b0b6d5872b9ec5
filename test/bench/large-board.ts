import { users, visitAs } from '../browser/visitor.js';
import { Up } from '../engine/engine.js';
import { startBrowser } from '../lab/browser.js';
import { frames, meterOf, scroll } from './dashboard.js';
import { figure, table, type Settings } from './figures.js';
import { playNow, servicesOn, slowServer } from './load.js';

/** The scoreboard page at the largest size that a competition may have. */
export async function run({ quick }: Settings): Promise<string> {
  const teams = quick ? 400 : 5000;
  const site = await slowServer(0);
  const [browser, engine] = await Promise.all([
    startBrowser(),
    Up.start({
      name: 'Load',
      rounds: { paused: true, interval: '1h', timeout: '20s' },
      teams,
      services: servicesOn(site.port, 20, ['tcp']),
      users,
    }),
  ]);
  try {
    const options = { viewport: { width: 1920, height: 1080 } };
    const pages = {
      Scoreboard: await browser.visit(engine.url, options),
      "Staff's live board": await visitAs(browser, 'chief', `${engine.url}/staff/board`, options),
    };
    const views = await Promise.all(
      Object.entries(pages).map(async ([name, page]) => {
        await page.locator('.grid .mark').first().waitFor();
        return { name, page, meter: await meterOf(page) };
      }),
    );
    // The first round changes every cell, so no later one costs more.
    const played = playNow(engine);
    const updates = await Promise.all(
      views.map(({ page, meter }) =>
        meter(() => played.then(() => page.locator('.grid .mark.up').first().waitFor())),
      ),
    );
    const rows = [];
    for (const [index, { name, page, meter }] of views.entries()) {
      const scrolling = await meter(() => scroll(page));
      const finding = await meter(() => page.getByLabel('Find a team').fill(String(teams - 1)));
      const loading = await meter(() =>
        page.reload().then(() => page.locator('.grid .mark.up').first().waitFor()),
      );
      rows.push([
        name,
        figure(loading),
        figure(updates[index]),
        figure(scrolling / frames, 1),
        figure(finding),
      ]);
    }
    return table(
      [
        `${figure(teams)} × 20, CPU ms on the main thread`,
        'Loading',
        'A round',
        'A frame of scrolling',
        'Finding a team',
      ],
      rows,
    );
  } finally {
    await Promise.all([browser.remove(), engine.remove(), site.remove()]);
  }
}
