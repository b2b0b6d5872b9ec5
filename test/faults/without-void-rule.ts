import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { repository } from '../engine/processes.js';
import type { Workspace } from '../engine/workspace.js';

// The functions that make a worker's slots void, and what each returns once it is emptied.
const emptied = {
  voided: 'arguments[0]',
  findFault: 'undefined',
  voidVerdict: `{ ...arguments[0], status: 'down', points: 0, error: arguments[2], log: [], durationMs: 0, checkedAt: new Date() }`,
};

/** Patches a copy of the build so that it blames teams for a worker's faults, and returns its command. */
export function buildWithoutVoidRule(workspace: Workspace): string[] {
  const copy = (name: string) => workspace.path(`patched/${name}`);
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(repository + name, copy(name), { recursive: true });
  symlinkSync(`${repository}node_modules`, copy('node_modules'));
  const files = readdirSync(copy('dist'))
    .filter((name) => name.endsWith('.js'))
    .map((name) => copy(`dist/${name}`));
  for (const [name, value] of Object.entries(emptied)) {
    const opening = new RegExp(`^function ${name}\\(.*\\) \\{$`, 'm');
    const holders = files.filter((file) => opening.test(readFileSync(file, 'utf8')));
    if (holders.length === 0) throw new Error(`The build has no function ${name} to patch out.`);
    for (const file of holders)
      writeFileSync(file, readFileSync(file, 'utf8').replace(opening, `$& return ${value};`));
  }
  return [process.execPath, copy('bin/roundcall.js')];
}
