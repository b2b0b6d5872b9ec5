import { access } from 'node:fs';

const tickMs = 25;
// Shorter delays are the ordinary turns of a busy event loop.
const noticedMs = 40;
// With less of a stall on the CPU than this, the machine held the process up, whatever its checks did.
const busyShare = 0.1;
const poolPatienceMs = 250;

/** Milliseconds since the process started. */
export interface Stalls {
  lostMs: number;
  /** The part of `lostMs` in which the process was frozen or starved, and not busy with its own checks. */
  deniedMs: number;
  /** The CPU time that it used in the rest. */
  workMs: number;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Adds up the time for which this process could not serve its checks, and tells whose doing that was. */
export class StallMeter {
  private totals: Stalls = { lostMs: 0, deniedMs: 0, workMs: 0 };
  private lastTick: number = 0;
  private lastCpuMs: number = 0;
  private pool = { askedAt: -Infinity, answered: true };
  private timer: NodeJS.Timeout | undefined;

  start(): void {
    if (this.timer) return;
    this.lastTick = performance.now();
    this.lastCpuMs = cpuMs();
    this.timer = setInterval(() => this.tick(), tickMs);
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** After a freeze a check's timer may fire before ours, so a reading counts the stall in progress. */
  read(): Stalls {
    if (this.timer && performance.now() - this.lastTick > tickMs + noticedMs) this.tick();
    return this.totals;
  }

  /** For a check that has just blocked the process without using its CPU, as `execSync` does. */
  addWork(ms: number): void {
    this.lastCpuMs -= ms;
  }

  private tick(): void {
    const [now, cpu] = [performance.now(), cpuMs()];
    const [elapsed, used] = [now - this.lastTick, cpu - this.lastCpuMs];
    [this.lastTick, this.lastCpuMs] = [now, cpu];
    const poolIsFull = this.watchPool(now);
    const late = elapsed - tickMs;
    if (late > noticedMs) this.add(late, used > Math.max(noticedMs, elapsed * busyShare) ? used : 0);
    else if (poolIsFull && used > elapsed * busyShare) this.add(elapsed, used);
  }

  private add(ms: number, workMs: number): void {
    const { totals } = this;
    this.totals = {
      lostMs: totals.lostMs + ms,
      deniedMs: totals.deniedMs + (workMs > 0 ? 0 : ms),
      workMs: totals.workMs + Math.min(ms, workMs),
    };
  }

  /** Unpacking and key derivation wait for Node's four threads, which one team can fill while the loop runs free. */
  private watchPool(now: number): boolean {
    if (now - this.pool.askedAt < poolPatienceMs) return false;
    if (!this.pool.answered) return true;
    const pool = (this.pool = { askedAt: now, answered: false as boolean });
    access('/', () => (pool.answered = true));
    return false;
  }
}
