import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { repository } from '../engine/processes.js';
import { findProgram } from '../lab/needs.js';
import type { Report } from './play.js';
import { programs, readSettings } from './settings.js';

/** Runs this file again in new namespaces. No packet can leave them, and no process can outlive them. */
async function enterNamespaces(): Promise<number> {
  const missing = programs.filter((name) => !findProgram(name));
  if (process.getuid?.() !== 0 || missing.length > 0) {
    console.error(`The fault run needs root, and ${programs.join(', ')}. test/lab/install gets them.`);
    return 2;
  }
  const folder = mkdtempSync(join(tmpdir(), 'roundcall-faults-'));
  chmodSync(folder, 0o755);
  const again = [process.execPath, `${repository}tools/run.js`, `${repository}test/faults/main.ts`];
  // The shell stays as process 1, to collect orphans.
  const init = ['sh', '-c', '"$@"; exit $?', 'sh'];
  const unshare = ['unshare', '--net', '--pid', '--ipc', '--mount-proc', '--kill-child'];
  const child = spawn(
    'setpriv',
    ['--pdeathsig', 'KILL', ...unshare, ...init, ...again, ...process.argv.slice(2)],
    {
      stdio: 'inherit',
      detached: true,
      env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, FAULT_RUN_FOLDER: folder },
    },
  );
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill('SIGKILL'));
  const [code] = await once(child, 'exit');
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  return code ?? 1;
}

function describe(report: Report): string {
  const { seed, queue, seconds, rounds, checks, undecidable, targetLagMs, voids, episodes, violations } =
    report;
  const [wrong, unexplained] = ['verdict', 'void'].map(
    (name) => violations.filter(({ rule }) => rule === name).length,
  );
  const causes = Object.entries(voids).map(([cause, count]) => `${count} ${cause}`);
  return [
    'round  voids  target lag  fault',
    ...episodes.map(
      ({ round, voids, fault }) =>
        `${`${round}`.padStart(5)}  ${`${voids}`.padStart(5)}  ${`${targetLagMs[round]} ms`.padStart(10)}  ${fault}`,
    ),
    ...violations.slice(0, 40).map(({ rule, detail }) => `VIOLATION (${rule}): ${detail}`),
    `Seed ${seed}, queue in ${queue}, ${seconds} s: ${episodes.length} faults, ${rounds} rounds, ${checks} checks, ${wrong} wrong verdicts, ${unexplained} unexplained voids.`,
    `The targets lagged by up to ${Math.max(...Object.values(targetLagMs))} ms, which left ${undecidable} results undecidable.`,
    `Void slots: ${causes.join(', ') || 'none'}. Violations: ${violations.length}.`,
  ].join('\n');
}

const settings = readSettings();
if (!process.env.FAULT_RUN_FOLDER) process.exit(await enterNamespaces());

process.env.TMPDIR = process.env.FAULT_RUN_FOLDER;
const report = await (await import('./play.js')).play(settings);
process.stdout.write(`${settings.json ? JSON.stringify(report) : describe(report)}\n`, () =>
  process.exit(report.violations.length === 0 ? 0 : 1),
);
