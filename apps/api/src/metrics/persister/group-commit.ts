import type { StoredMeasurement } from '@roundcall/store/metrics';

interface Waiting {
  rows: StoredMeasurement[];
  settle(outcome: Promise<void>): void;
}

const rowsPerCommit = 20_000;

/** Joins the batches that arrive during one write into the next. One write at a time leaves PostgreSQL free for scoring. */
export class GroupCommit {
  private readonly waiting: Waiting[] = [];
  private writing: boolean = false;

  constructor(private readonly write: (rows: StoredMeasurement[]) => Promise<void>) {}

  add(rows: StoredMeasurement[]): Promise<void> {
    return new Promise((settle) => {
      this.waiting.push({ rows, settle });
      if (!this.writing) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.writing = true;
    while (this.waiting.length > 0) {
      let [count, rows] = [0, 0];
      while (count < this.waiting.length && rows < rowsPerCommit)
        rows += this.waiting[count++]?.rows.length ?? 0;
      const group = this.waiting.splice(0, count);
      const written = this.write(([] as StoredMeasurement[]).concat(...group.map((batch) => batch.rows)));
      for (const { settle } of group) settle(written);
      await written.catch(() => undefined);
    }
    this.writing = false;
  }
}
