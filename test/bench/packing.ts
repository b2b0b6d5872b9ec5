import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { isDeepStrictEqual, promisify } from 'node:util';
import { Up } from '../engine/engine.js';
import { Process, roundcall, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { findProgram } from '../lab/needs.js';
import { epoch, MetricsClient } from '../metrics/metrics-client.js';
import { figure, table, type Settings } from './figures.js';

const recordedLoopMs = 100;
const loopMs = 15_000;
// The API packs every half hour.
const loopsPerPacking = 120;
// One of the lengths of Prometheus's blocks. In a single block, it stores its index only once.
const blockHours = 18;

interface Series {
  name: string;
  dimensions: Record<string, string>;
  points: [timestamp: number, value: number][];
}

/** What a real agent sends about this machine, and about one process and one page. */
async function record(workspace: Workspace, loops: number): Promise<Series[]> {
  const found = new Map<string, Series>();
  const sink = createServer(async (request, response) => {
    const items: any = request.url === '/v2.0/metrics' ? await json(request).catch(() => []) : [];
    for (const { name, dimensions, timestamp, value } of items) {
      const key = JSON.stringify([name, dimensions]);
      if (!found.has(key)) found.set(key, { name, dimensions, points: [] });
      found.get(key)!.points.push([timestamp, value]);
    }
    response.writeHead(204).end();
  });
  await once(sink.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(sink.address() as AddressInfo).port}`;
  const folder = ['--config', workspace.path('agent')];
  const settings = { api_url: url, token: 'any', statsd_port: false, check_freq: recordedLoopMs / 1000 };
  workspace.write('agent/agent.yaml', settings);
  for (const [name, instance] of Object.entries({
    io: {},
    process: { pid: process.pid },
    http_check: { url },
  }))
    workspace.write(`agent/conf.d/${name}.yaml`, { instances: [instance] });
  await roundcall(['agent', 'setup', '--system_only', ...folder]);
  const agent = new Process(['agent', 'run', ...folder]);
  try {
    const done = async () => [...found.values()].some(({ points }) => points.length >= loops);
    await until('the agent to finish its loops', done, 30_000 + 5 * loops * recordedLoopMs);
  } finally {
    await agent.stop();
    sink.close().closeAllConnections();
  }
  return [...found.values()];
}

/** Spreads the loops to the usual pace. Each measurement stays as late within its loop as it was. */
function atUsualPace({ points, ...series }: Series, start: number, loops: number): Series {
  return {
    ...series,
    points: points
      .slice(0, loops)
      .map(([timestamp, value], loop) => [
        start + loop * loopMs + ((timestamp - points[0][0] + recordedLoopMs / 2) % recordedLoopMs),
        value,
      ]),
  };
}

async function bytesInRoundcall(workspace: Workspace, hosts: Series[][], loops: number): Promise<number> {
  const up = await Up.start(
    {
      name: 'Packing',
      rounds: { paused: true },
      teams: 1,
      services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
    },
    { workspace, flags: ['--workers', '0'] },
  );
  try {
    const api = new MetricsClient(up.url);
    let bytes = 0;
    for (let loop = 0; loop < loops; loop += loopsPerPacking) {
      for (const host of hosts)
        await api.post(
          host.flatMap(({ points, ...series }) =>
            points
              .slice(loop, loop + loopsPerPacking)
              .map(([timestamp, value]) => ({ ...series, timestamp, value })),
          ),
        );
      bytes = (await api.compact()).bytesAfter;
    }

    const sent = hosts.flat();
    for (const name of new Set(sent.map((series) => series.name))) {
      const query = { name, start_time: epoch, group_by: '*' };
      const elements = await api.list('/v2.0/metrics/measurements', query);
      for (const { dimensions, points } of sent.filter((series) => series.name === name)) {
        const read = elements
          .filter((element) => isDeepStrictEqual(element.dimensions, dimensions))
          .flatMap(({ measurements }) => measurements.map(([at, value]: any) => [Date.parse(at), value]));
        if (!isDeepStrictEqual(read, points)) throw new Error(`${name} does not read back as it was sent.`);
      }
    }
    return bytes;
  } finally {
    await up.process.stop();
  }
}

async function bytesInPrometheus(workspace: Workspace, all: Series[], count: number): Promise<number> {
  const [file, data] = [workspace.write('series.txt', ''), workspace.path('prometheus')];
  for (const { name, dimensions, points } of all) {
    const labels = Object.entries(dimensions).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
    const series = `${name.replace(/\W/g, '_')}{${labels.join(',')}}`;
    appendFileSync(file, points.map(([at, value]) => `${series} ${value} ${at / 1000}\n`).join(''));
  }
  appendFileSync(file, '# EOF\n');
  const command = `tsdb create-blocks-from --max-block-duration=${blockHours}h openmetrics`.split(' ');
  await promisify(execFile)('promtool', [...command, file, data]);
  const files = readdirSync(data, { recursive: true, encoding: 'utf8' }).map((name) => `${data}/${name}`);
  const stored = files
    .filter((path) => path.endsWith('/meta.json'))
    .map((path) => JSON.parse(readFileSync(path, 'utf8')).stats.numSamples);
  if (!isDeepStrictEqual(stored, [count]))
    throw new Error(`Prometheus has blocks of ${stored.join(' and ')} samples, not one of ${count}.`);
  return files.map((path) => statSync(path)).reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
}

export async function run({ quick }: Settings): Promise<string> {
  const [loops, hostCount] = quick ? [240, 4] : [960, 20];
  const workspace = new Workspace();
  try {
    const blockMs = blockHours * 3_600_000;
    const start = (Math.floor(Date.now() / blockMs) - 1) * blockMs;
    const recorded = (await record(workspace, loops)).map((series) => atUsualPace(series, start, loops));
    // Neither store compresses across series, so copies gain nothing from being alike.
    const hosts = Array.from({ length: hostCount }, (_, n) =>
      recorded.map((series) => ({ ...series, dimensions: { ...series.dimensions, hostname: `host${n}` } })),
    );
    const all = hosts.flat();
    const count = all.reduce((sum, { points }) => sum + points.length, 0);
    const constant = recorded.filter(({ points }) => points.every(([, value]) => value === points[0][1]));
    const row = (store: string, bytes: number, target = '') => [
      store,
      figure(bytes),
      figure(bytes / count, 2),
      target,
    ];
    return [
      table(
        [
          `${figure(count)} measurements in ${figure(all.length)} series`,
          'Bytes, with indexes',
          'For each',
          'Target',
        ],
        [
          row('roundcall, packed', await bytesInRoundcall(workspace, hosts, loops), 'at most 6'),
          findProgram('promtool')
            ? row('Prometheus, in one block', await bytesInPrometheus(workspace, all, count))
            : ['Prometheus', 'promtool is not installed', '', ''],
        ],
      ),
      '',
      `The agent ran ${loops} loops. ${constant.length} of its ${recorded.length} series never changed. Every measurement read back exactly.`,
    ].join('\n');
  } finally {
    workspace.remove();
  }
}
