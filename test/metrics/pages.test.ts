import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { button, link, users, visitAs } from '../browser/visitor.js';
import { Up } from '../engine/engine.js';
import { seriousFindings, startBrowser, type LabBrowser } from '../lab/browser.js';
import { needs } from '../lab/needs.js';
import { MetricsClient } from './metrics-client.js';

const markup = '<img src=x onerror=alert(1)>';

describe.runIf(needs('chromium'))('the metrics pages', () => {
  const service = createServer((socket) => socket.on('error', () => undefined).end());
  let up: Up;
  let api: MetricsClient;
  let browser: LabBrowser;
  let page: Page;

  const rowsOf = (table: string) =>
    page
      .getByRole('table', { name: table, exact: true })
      .locator('tbody tr')
      .evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent)));

  async function expectSound(name: string): Promise<void> {
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage: true });
    expect([...(await seriousFindings(page)), ...browser.faults]).toEqual([]);
  }

  beforeAll(async () => {
    await once(service.listen(0, '127.0.0.1'), 'listening');
    const { port } = service.address() as AddressInfo;
    const services = [{ name: 'web', type: 'tcp', host: '127.0.0.1', port }];
    up = await Up.start({
      name: 'Pages',
      rounds: { interval: '3s', timeout: '2s' },
      teams: 1,
      services,
      users,
    });
    browser = await startBrowser();
    api = new MetricsClient(up.url);
    const timestamp = Date.now() - 1000;
    await api.post(
      ['web1', 'web2', 'db,1'].flatMap((hostname, host) =>
        Array.from({ length: 50 }, (_, ago) => ({
          name: 'cpu.user_perc',
          dimensions: { hostname, team: '1' },
          timestamp: timestamp - ago * 60_000,
          value: 20 * (host + 1) + (ago % 10),
        })),
      ),
    );
    await api.call('POST', '/api/v1/service-checks', [
      { name: 'disk', status: 0, timestamp, hostname: 'web2' },
      { name: 'nginx', status: 2, timestamp, hostname: 'web2', message: markup, dimensions: { port: '80' } },
    ]);
    await api.call('POST', '/api/v1/events', {
      timestamp,
      host: 'web2',
      alert_type: 'warning',
      msg_title: 'nginx restarted',
      msg_text: markup,
    });
    page = await visitAs(browser, 'chief', `${up.url}/staff/metrics`);
  });

  afterAll(async () => {
    await browser?.remove();
    await up?.remove();
    service.close();
  });

  test('the explorer plots a metric, and keeps its choices in the address', async () => {
    await button(page, 'cpu.user_perc').click();
    await expect
      .poll(() => rowsOf('Lines'))
      .toEqual([
        ['hostname=web1', '20', '29', '20'],
        ['hostname=web2', '40', '49', '40'],
        ['hostname=db\\,1', '60', '69', '60'],
      ]);
    await page.getByRole('img', { name: 'cpu.user_perc' }).locator('canvas').waitFor();
    await expectSound('explorer');
    await page.getByLabel('Lines', { exact: true }).and(page.locator('select')).selectOption('One for all');
    await page.getByLabel('Statistic').selectOption('Sum');
    await expect.poll(() => rowsOf('Lines')).toEqual([['All series', '120', '147', '120']]);
    await page.getByLabel('hostname', { exact: true }).selectOption('db,1');
    await page.reload();
    await expect.poll(() => rowsOf('Lines')).toEqual([['hostname=db\\,1', '60', '69', '60']]);
  });

  test("the hosts page puts trouble first, and shows an agent's text as text", async () => {
    await link(page, 'Hosts').click();
    await expect
      .poll(async () => (await rowsOf('Hosts')).map((row) => row.slice(0, 2)))
      .toEqual([
        ['web2', '1 OK1 Critical'],
        ['db,1', 'None'],
        ['web1', 'None'],
      ]);
    await expectSound('hosts');
    await link(page, 'web2').first().click();
    await expect
      .poll(() => rowsOf('Service checks'))
      .toEqual([
        ['Critical', 'nginx', expect.any(String), `${markup}port=80`],
        ['OK', 'disk', expect.any(String), ''],
      ]);
    await expect
      .poll(() => rowsOf('Events'))
      .toEqual([['Warning', expect.any(String), `nginx restarted${markup}`]]);
    await expectSound('host');
  });

  test('alarms show in the control room and on Hosts, where a silent host is not green', async () => {
    await api.call('POST', '/api/v1/heartbeats', [{ hostname: 'web2', timestamp: Date.now(), checkFreq: 1 }]);
    const alarms = async () =>
      (await rowsOf('Alarms'))
        .map((row) => [row[1], row[0]!.split(' ')[0]])
        .filter(([name]) => /nginx|host/.test(name!));
    await link(page, 'Control room').click();
    await expect.poll(alarms).toEqual([
      ['host silent', 'Firing'],
      ['nginx', 'Firing'],
    ]);
    await button(page, 'Silence').first().click();
    await expectSound('silence');
    await page.getByRole('dialog').getByRole('button', { name: 'Silence' }).click();
    await expect.poll(alarms).toEqual([
      ['nginx', 'Firing'],
      ['host silent', 'Silenced'],
    ]);
    await expectSound('control-room');
    await link(page, 'Hosts').click();
    await expect.poll(async () => (await rowsOf('Hosts'))[0]?.slice(0, 2)).toEqual(['web2', 'Silent']);
    await button(page, 'End silence').click();
    await expect.poll(alarms).toEqual([
      ['host silent', 'Firing'],
      ['nginx', 'Firing'],
    ]);
    await page.emulateMedia({ colorScheme: 'dark' });
    await expectSound('alarms-dark');
    await page.emulateMedia({ colorScheme: 'light' });
    await link(page, 'web2').first().click();
    await button(page, 'Forget').click();
    await page.getByRole('dialog').getByRole('button', { name: 'Forget' }).click();
    await expect.poll(alarms).toEqual([]);
  });

  test('the retention page adds, simulates, edits and deletes policies', async () => {
    const stored = () => api.call('GET', '/v2.0/metrics-retention');
    async function add(match: string, dimensions: string, ttl: string): Promise<void> {
      await page.getByLabel('Match', { exact: true }).fill(match);
      await page.getByLabel('Dimensions', { exact: true }).fill(dimensions);
      await page.getByLabel('Keep for').fill(ttl);
      await button(page, 'Add policy').click();
    }
    await link(page, 'Retention').click();
    await add('cpu.*', '', '0');
    await page.getByRole('alert').getByText('must be a number of days').waitFor();
    await add('cpu.*', '', '3m');
    await button(page, 'Edit cpu.*').waitFor();
    await add('cpu.user_perc', 'hostname=web*', '12h');
    await page.getByLabel('Metric name').fill('cpu.user_perc');
    await page.getByLabel('Its dimensions').fill('hostname=web1');
    await expect
      .poll(() => rowsOf('Matching policies'))
      .toEqual([
        ['cpu.*', '3m (90 days)', 'Wins'],
        ['cpu.user_perc {hostname=web*}', '12h (12 hours)', 'Loses'],
      ]);
    await page.getByText('Kept for 90 days.').waitFor();
    await expectSound('retention');

    await button(page, 'Edit cpu.*').click();
    await page.getByLabel('Match', { exact: true }).fill('mem.*');
    await button(page, 'Save policy').click();
    await page.getByText('Kept for 12 hours.').waitFor();
    const both = await stored();
    expect(both.map(({ match }: { match: string }) => match)).toEqual(['cpu.user_perc', 'mem.*']);
    await button(page, 'Delete mem.*').click();
    await expect.poll(stored).toEqual(both.slice(0, 1));
    await button(page, 'Undo').click();
    await expect.poll(stored).toEqual(both);
  });

  test("a team's history plots its checks, and marks where it was down", async () => {
    service.close();
    await expect.poll(() => api.values('roundcall.check.up')).toContain(0);
    page = await visitAs(browser, 'falcons', `${up.url}/team/history?service=web`);
    await page.getByRole('img', { name: /duration of checks of web\. It was down at [1-9]/ }).waitFor();
    await expectSound('check-plot');
  });
});
