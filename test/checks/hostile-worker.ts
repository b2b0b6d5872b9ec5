// Runs batches of checks in a process of its own, where memory and leftovers can be counted.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { registerBuiltInTypes } from '@roundcall/checks';
import { testCheck, type TestService } from '@roundcall/core';

export type Batch = (TestService & { type: string })[];

export interface BatchReport {
  results: { status: string; error: string | null; ms: number }[];
  /** Sockets, timers and processes that outlived the checks, and errors that no check caught. */
  leftovers: string[];
  peakMegabytes: number;
  starvedMs: number;
}

registerBuiltInTypes();
const strays: string[] = [];
process.on('uncaughtException', (error) => strays.push(error.stack ?? String(error)));

function leftovers(): string[] {
  const tasks = existsSync('/proc/self/task') ? readdirSync('/proc/self/task') : [];
  const children = tasks.map((task) => `/proc/self/task/${task}/children`).filter(existsSync);
  return [
    ...process.getActiveResourcesInfo().filter((name) => name !== 'PipeWrap'),
    ...children.flatMap((path) =>
      readFileSync(path, 'utf8')
        .split(' ')
        .filter(Boolean)
        .map((pid) => `process ${pid}`),
    ),
  ];
}

/** How long this process has been ready to run but kept waiting by others, which is no fault of a check. */
function starvedMs(): number {
  const path = '/proc/self/schedstat';
  return existsSync(path) ? Number(readFileSync(path, 'utf8').split(' ')[1]) / 1e6 : 0;
}

async function run(batch: Batch): Promise<BatchReport> {
  let peak = 0;
  const starvedBefore = starvedMs();
  const sampler = setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 5);
  const results = await Promise.all(
    batch.map(async ({ type, ...service }) => {
      const began = performance.now();
      const { status, error } = await testCheck(type, service);
      return { status, error, ms: performance.now() - began };
    }),
  );
  clearInterval(sampler);
  const starved = starvedMs() - starvedBefore;
  for (let turns = 0; turns < 20 && (turns === 0 || leftovers().length > 0); turns++) await sleep(25);
  return {
    results,
    starvedMs: starved,
    leftovers: [...leftovers(), ...strays.splice(0)],
    peakMegabytes: Math.round(peak / 2 ** 20),
  };
}

process.on('message', (batch: Batch) => void run(batch).then((report) => process.send!(report)));
