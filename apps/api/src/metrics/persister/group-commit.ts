/** What became of a group, and where in it one batch's rows began. */
export interface Share<Outcome> {
  outcome: Outcome;
  start: number;
}

interface Waiting<Row, Outcome> {
  rows: Row[];
  settle(share: Promise<Share<Outcome>>): void;
}

const rowsPerCommit = 20_000;

/** Joins the batches that arrive during one write into the next. One write at a time leaves PostgreSQL free for scoring. */
export class GroupCommit<Row, Outcome> {
  private readonly waiting: Waiting<Row, Outcome>[] = [];
  private writing: boolean = false;

  constructor(private readonly write: (rows: Row[]) => Promise<Outcome>) {}

  add(rows: Row[]): Promise<Share<Outcome>> {
    return new Promise((settle) => {
      this.waiting.push({ rows, settle });
      if (!this.writing) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.writing = true;
    while (this.waiting.length > 0) {
      const group: (Waiting<Row, Outcome> & { start: number })[] = [];
      let size = 0;
      for (let batch; size < rowsPerCommit && (batch = this.waiting.shift()); size += batch.rows.length)
        group.push({ ...batch, start: size });
      const written = this.write(([] as Row[]).concat(...group.map(({ rows }) => rows)));
      for (const { settle, start } of group) settle(written.then((outcome) => ({ outcome, start })));
      await written.catch(() => undefined);
    }
    this.writing = false;
  }
}
