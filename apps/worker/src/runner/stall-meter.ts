const tickMs = 25;
// Shorter delays are the ordinary turns of a busy event loop.
const noticedMs = 40;

/** Adds up the time for which this process was frozen, starved or blocked while it had checks to run. */
export class StallMeter {
  private total: number = 0;
  private lastTick: number = 0;
  private timer: NodeJS.Timeout | undefined;

  start(): void {
    if (this.timer) return;
    this.lastTick = performance.now();
    this.timer = setInterval(() => this.tick(), tickMs);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** After a freeze a check's timer may fire before ours, so a reading counts the stall in progress. */
  read(): number {
    if (this.timer && performance.now() - this.lastTick > tickMs + noticedMs) this.tick();
    return this.total;
  }

  private tick(): void {
    const now = performance.now();
    const late = now - this.lastTick - tickMs;
    if (late > noticedMs) this.total += late;
    this.lastTick = now;
  }
}
