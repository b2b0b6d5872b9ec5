import type { Warning, WorkerView } from '@roundcall/routes';
import type { ServiceTally } from '@roundcall/store';

// A worker reports every second.
const silentMs = 5000;

export const isWorking = (worker: Pick<WorkerView, 'state' | 'silentMs'>): boolean =>
  worker.state === 'ready' && worker.silentMs < silentMs;

export function serviceWarnings(round: number, tallies: readonly ServiceTally[]): Warning[] {
  return tallies.flatMap(({ service, slots, down, void: voids, downError, voidError }) => {
    const warn = (count: number, status: string, advice: string, error: string | null): Warning => ({
      service,
      message: `${service} was ${status} for ${count} of ${slots} teams in round ${round}. ${advice}${error ? ` One error: ${error}` : ''}`,
    });
    if (voids * 2 > slots) return warn(voids, 'void', 'The engine could not judge it.', voidError);
    // One team's outage says nothing of the set-up, even if it is the only team.
    if (down > 1 && down * 2 > slots - voids)
      return warn(down, 'down', 'That usually means a fault in the set-up.', downError);
    return [];
  });
}

export function workerWarnings(workers: readonly WorkerView[], running: boolean): Warning[] {
  const messages = workers
    .filter(({ state }) => state === 'cut_off')
    .map(({ name }) => `The worker ${name} reaches no canary, so it takes no checks.`);
  if (running && !workers.some(isWorking))
    messages.unshift('No worker is ready, so every slot will be void.');
  return messages.map((message) => ({ service: null, message }));
}
