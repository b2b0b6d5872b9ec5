import { packAfterMs, type Compactor } from '@roundcall/store/metrics';

const packEveryMs = 1_800_000;
// This many that arrive old already are packed without waiting for the half hour.
const backlog = 10_000;
const minMarginBytes = 64 * 2 ** 20;

/** Decides when to pack, and holds metrics to their bound. */
export class Upkeep {
  /** As last measured. */
  bytes: number = 0;
  private packedBefore: number = 0;
  private late: number = 0;

  constructor(
    private readonly compactor: Compactor,
    private readonly maxBytes: number,
  ) {}

  /** More comes than can be packed or removed, so posts must wait. */
  get isOverwhelmed(): boolean {
    return this.bytes > this.maxBytes + Math.max(minMarginBytes, this.maxBytes / 4);
  }

  noteStored(rows: readonly { at: number }[]): void {
    for (const { at } of rows) if (at < this.packedBefore) this.late++;
  }

  async run(now: number): Promise<void> {
    if (this.bytes > this.maxBytes) return this.compactor.shrinkTo(this.maxBytes);
    const before = Math.floor((now - packAfterMs) / packEveryMs) * packEveryMs;
    if (before === this.packedBefore && this.late < backlog) return;
    [this.packedBefore, this.late] = [before, 0];
    await this.compactor.compact(before).catch((error: unknown) => {
      this.late = backlog;
      throw error;
    });
  }
}
