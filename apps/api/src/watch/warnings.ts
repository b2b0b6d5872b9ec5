import type { Warning, WorkerView } from '@roundcall/routes';

// A worker reports every second.
const silentMs = 5000;

export const isWorking = (worker: Pick<WorkerView, 'state' | 'silentMs'>): boolean =>
  worker.state === 'ready' && worker.silentMs < silentMs;

export function workerWarnings(workers: readonly WorkerView[], running: boolean): Warning[] {
  const warnings = workers
    .filter(({ state }) => state === 'cut_off')
    .map(({ name }): Warning => ({
      kind: 'worker cut off',
      service: null,
      worker: name,
      message: `The worker ${name} reaches no canary, so it takes no checks.`,
    }));
  if (running && !workers.some(isWorking))
    warnings.unshift({
      kind: 'no worker',
      service: null,
      message: 'No worker is ready, so every slot will be void.',
    });
  return warnings;
}
