// The entry of a custom check's thread.
import { readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { importCheck } from '@roundcall/monitoring/agent-checks';
import { messageOf } from '@roundcall/input';
import { provideApi } from '@roundcall/loader';
import { catchStrays, LocalHost } from './local-host.js';
import type { Answer, Request, ThreadData } from './thread-host.js';

provideApi(() => import('@roundcall/public'));

const { plan, cacheFolder, threadId } = workerData as ThreadData;
const host = new LocalHost(plan, () => importCheck(plan.module ?? '', cacheFolder));
catchStrays((error) => host.charge(error));

try {
  threadId[0] = Number(basename(readlinkSync('/proc/thread-self')));
} catch {
  // Only Linux says, and only the clean-up of child processes needs it.
}

parentPort?.on('message', ({ id, method, index }: Request) => {
  const answer = (fields: Omit<Answer, 'id'>): void => parentPort?.postMessage({ id, ...fields });
  host[method](index).then(
    (value) => answer({ value }),
    (error: unknown) => answer({ error: messageOf(error) }),
  );
});
