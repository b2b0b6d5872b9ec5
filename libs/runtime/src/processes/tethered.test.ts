import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';

// Its own process group keeps a relapse from killing the test run.
test('killing a child that could not start for lack of descriptors harms nobody', async () => {
  const script = `
    import { closeSync, openSync } from 'node:fs';
    import { createJiti } from 'jiti';
    const { spawnTethered } = await createJiti(import.meta.url).import(${JSON.stringify(`${import.meta.dirname}/tethered.ts`)});
    const held = [];
    try { for (;;) held.push(openSync('/dev/null')); } catch { held.splice(0, 4).forEach((fd) => closeSync(fd)); }
    const child = spawnTethered(['true'], { stdio: ['pipe', 'pipe', 'pipe', 'pipe'], lastSignal: 'KILL' }).on('error', () => {});
    child.kill('SIGKILL');
    process.exit(child.pid === undefined ? 7 : 8);`;
  const child = spawn(
    '/bin/sh',
    ['-c', 'ulimit -n 100; exec "$@"', 'sh', process.execPath, '--input-type=module', '-e', script],
    { detached: true, stdio: 'ignore' },
  );
  expect(await once(child, 'exit')).toEqual([7, null]);
});
