import type { Registry } from 'prom-client';
import { messageOf } from '@roundcall/input';
import { Queues, type QueueSettings } from '@roundcall/queue';
import { createLogger, Outage, pause, type Part } from '@roundcall/runtime';
import { Leadership, Store, type StoreSettings } from '@roundcall/store';
import { SchedulerMetrics } from './scheduler-metrics.js';
import { Scheduler } from './scheduler.js';

const holdEveryMs = 500;

/** Starts a scheduler, which plays rounds whenever it holds the lock and stands by otherwise. */
export async function startScheduler(
  settings: StoreSettings & QueueSettings,
  registry: Registry,
): Promise<Part> {
  const log = createLogger('scheduler');
  const store = await Store.open(settings);
  const queues = await Queues.open(settings, log);
  const metrics = new SchedulerMetrics(registry, queues);
  const scheduler = new Scheduler(store, queues, metrics, log);
  const leadership = new Leadership(store.databaseUrl);
  const stopping = new AbortController();

  async function stand(): Promise<void> {
    const outage = new Outage(log, "Holding the scheduler's lock");
    let term: { ending: AbortController; ended: Promise<void> } | undefined;
    const stepDown = async (): Promise<void> => {
      term?.ending.abort();
      await term?.ended;
      term = undefined;
    };
    while (!stopping.signal.aborted) {
      let leads = false;
      try {
        leads = await leadership.hold();
        outage.succeeded();
      } catch (error) {
        outage.failed(messageOf(error));
      }
      metrics.leader.set(Number(leads));
      if (leads && !term) {
        log.info('This scheduler leads.');
        const ending = new AbortController();
        term = { ending, ended: scheduler.run(ending.signal) };
      }
      if (!leads) await stepDown();
      await pause(holdEveryMs, stopping.signal);
    }
    await stepDown();
  }
  const standing = stand();

  return {
    async ready(): Promise<void> {
      await Promise.all([store.ready(), queues.ready()]);
    },
    async stop(): Promise<void> {
      stopping.abort();
      await standing;
      leadership.release();
      await Promise.all([queues.close(), store.close()]);
    },
  };
}
