import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { adminToken, Up } from '../engine/engine.js';
import { Process, repository, roundcall, until } from '../engine/processes.js';
import { findProgram } from '../lab/needs.js';
import { freePort } from '../lab/server.js';
import { memoryMb } from './figures.js';

const loopSeconds = 15;
const loops = 6;

interface Subject {
  name: string;
  child: ChildProcess;
}

/** Nanoseconds on a processor, over all threads. The ticks in /proc/PID/stat are too coarse for an idle process. */
function cpuOf(pid: number): number {
  const threads = readdirSync(`/proc/${pid}/task`);
  return threads.reduce(
    (sum, thread) => sum + parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')),
    0,
  );
}

export async function run(): Promise<string> {
  const up = await Up.start(
    {
      name: 'Agent cost',
      rounds: { interval: '1h' },
      teams: [{ number: 1 }],
      services: [{ name: 'port', type: 'tcp', host: '127.0.0.1', port: await freePort() }],
    },
    { flags: ['--workers', '1'] },
  );
  const subjects: Subject[] = [];
  const sent = async (folder: string): Promise<number> =>
    JSON.parse((await roundcall(['agent', 'info', '--json', '--config', folder])).stdout).forwarder.sent;

  async function startAgent(name: string, hostname: string, custom: boolean): Promise<string> {
    const folder = up.workspace.path(hostname);
    const settings = {
      api_url: up.url,
      token: adminToken,
      hostname,
      statsd_port: 0,
      check_freq: loopSeconds,
    };
    up.workspace.write(`${hostname}/agent.yaml`, settings);
    await roundcall(['agent', 'setup', '--system_only', '--config', folder]);
    for (const file of custom ? ['checks.d/hello.ts', 'conf.d/hello.yaml'] : [])
      cpSync(`${repository}examples/agent/${file}`, `${folder}/${file}`);
    subjects.push({ name, child: new Process(['agent', 'run', '--config', folder]).child });
    await until('the agent to deliver', () => sent(folder));
    return folder;
  }

  try {
    const folder = await startAgent('`agent run`, system checks', 'system', false);
    await startAgent('`agent run`, system checks and one custom check', 'custom', true);
    subjects.push({
      name: 'Idle Node.js',
      child: spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e6)'], { stdio: 'ignore' }),
    });
    const exporter = findProgram('prometheus-node-exporter');
    const address = `127.0.0.1:${await freePort()}`;
    const scrape = async (): Promise<unknown> =>
      exporter && (await fetch(`http://${address}/metrics`)).text();
    if (exporter) {
      const collectors = ['cpu', 'meminfo', 'filesystem', 'loadavg', 'netdev'].map(
        (name) => `--collector.${name}`,
      );
      const flags = [`--web.listen-address=${address}`, '--collector.disable-defaults', ...collectors];
      subjects.push({
        name: 'prometheus-node-exporter, the same five subjects',
        child: spawn(exporter, flags, { stdio: 'ignore' }),
      });
      await until('the exporter', scrape);
    }

    const [sentBefore, began] = [await sent(folder), performance.now()];
    const before = subjects.map(({ child }) => cpuOf(child.pid!));
    for (let loop = 0; loop < loops; loop++) await Promise.all([scrape(), sleep(loopSeconds * 1000)]);
    const elapsedMs = performance.now() - began;
    const rows = subjects.map(({ name, child: { pid } }, index) => {
      const share = (cpuOf(pid!) - before[index]!) / 1e4 / elapsedMs;
      return `| ${name} | ${memoryMb(pid!, 'VmRSS').toFixed(0)} MB | ${memoryMb(pid!, 'VmHWM').toFixed(0)} MB | ${share.toFixed(3)}% |`;
    });
    const delivered = (await sent(folder)) - sentBefore;
    if (delivered === 0) throw new Error('The agent delivered nothing while it was measured.');
    return [
      '| Process | Resident memory | Its peak | Share of a core |',
      '|---|--:|--:|--:|',
      ...rows,
      '',
      `Measured over ${loops} loops of ${loopSeconds} s, after start-up. The first agent delivered ${delivered} measurements to a real API. Its target is under 100 MB and 1% of a core.`,
    ].join('\n');
  } finally {
    await Promise.all(subjects.map(({ child }) => child.pid && child.kill('SIGKILL') && once(child, 'exit')));
    await up.remove();
  }
}
