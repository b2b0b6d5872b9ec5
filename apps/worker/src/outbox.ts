import { setTimeout as sleep } from 'node:timers/promises';
import type { Verdict } from '@roundcall/core';
import type { Queues, ResultBatch } from '@roundcall/queue';

const gatherMs = 50;
const maxVerdicts = 1000;

/** Sends verdicts in batches across jobs, so that a quick check never waits for its team's slow one. */
export class Outbox {
  private open: { batch: ResultBatch; sent: Promise<void> } | undefined;

  constructor(private readonly results: Queues['results']) {}

  /** Settles once the queue has the verdicts. */
  add({ round, seed }: { round: number; seed: string }, verdicts: readonly Verdict[]): Promise<void> {
    if (this.open?.batch.seed !== seed || this.open.batch.verdicts.length >= maxVerdicts) {
      const batch: ResultBatch = { round, seed, verdicts: [] };
      const sent = sleep(gatherMs).then(() => {
        if (this.open?.batch === batch) this.open = undefined;
        return this.results.send([batch]);
      });
      // Each job awaits this only when its last check is done.
      sent.catch(() => undefined);
      this.open = { batch, sent };
    }
    this.open.batch.verdicts.push(...verdicts);
    return this.open.sent;
  }
}
