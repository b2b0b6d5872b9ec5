import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';

export interface Tether extends Omit<SpawnOptions, 'stdio' | 'detached'> {
  /** Everything after standard input. */
  stdio: (number | 'pipe' | 'ipc' | 'ignore')[];
  /** What the child gets when this process is gone. `KILL` goes to its whole group. */
  lastSignal: 'INT' | 'KILL';
}

/**
 * Starts a child that cannot outlive this process, even if that is killed or the child is stuck.
 * A shell beside it waits on a pipe that only this process holds open.
 * It has its own process group, so Ctrl-C reaches only its parent, which stops things in order.
 */
export function spawnTethered(
  command: readonly string[],
  { lastSignal, stdio, ...options }: Tether,
): ChildProcess {
  const watch = `read _ <&9; kill -${lastSignal} ${lastSignal === 'KILL' ? '-' : ''}$$`;
  const script = `exec 9<&0; ( (${watch}) >/dev/null 2>&1 3>&- 4>&- & ); exec "$@" </dev/null 9<&-`;
  const child = spawn('/bin/sh', ['-c', script, 'sh', ...command], {
    ...options,
    detached: true,
    stdio: ['pipe', ...stdio],
  });
  // When a spawn fails for lack of descriptors, Node 20's `kill` signals pid 0: our own whole process group.
  if (child.pid === undefined) child.kill = () => false;
  return child;
}
