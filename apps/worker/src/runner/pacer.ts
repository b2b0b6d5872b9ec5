import { readFileSync } from 'node:fs';

const startsPerTurn = 32;
const slowTurnMs = 20;
// A check that has waited this long costs nothing but its socket, so it stops holding others back.
const youngMs = 100;
const maxYoung = 256;
const alwaysAllowed = 8;
const fullBytes = 400 * 2 ** 20;

function descriptorLimit(): number {
  try {
    return Number(/Max open files\s+(\d+)/.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}

/** Starts checks as fast as this process can serve them, so that none spends its timeout waiting for the CPU. */
export class Pacer<Task> {
  private waiting: Task[] = [];
  private next: number = 0;
  private running: number = 0;
  private young = { count: 0, since: 0 };
  private full: boolean = false;
  private scheduledAt: number | undefined;
  private readonly maxRunning = Math.max(2, Math.min(8192, (descriptorLimit() - 32) / 2));

  constructor(private readonly start: (task: Task) => Promise<void>) {}

  get idle(): boolean {
    return this.running === 0 && this.next === this.waiting.length;
  }

  add(task: Task): void {
    this.waiting.push(task);
    this.schedule(0);
  }

  /** Takes out the waiting tasks that match. */
  remove(matches: (task: Task) => boolean): Task[] {
    const rest = this.waiting.slice(this.next);
    this.waiting = rest.filter((task) => !matches(task));
    this.next = 0;
    return rest.filter(matches);
  }

  private schedule(delayMs: number): void {
    if (this.scheduledAt !== undefined) return;
    this.scheduledAt = performance.now() + delayMs;
    if (delayMs === 0) setImmediate(() => this.turn());
    else setTimeout(() => this.turn(), delayMs);
  }

  private turn(): void {
    const now = performance.now();
    const slow = now - (this.scheduledAt ?? now) > slowTurnMs;
    this.scheduledAt = undefined;
    if (now - this.young.since > youngMs) {
      this.young = { count: 0, since: now };
      this.full = this.running > maxYoung && process.memoryUsage.rss() > fullBytes;
    }
    const { young } = this;
    const room =
      slow || this.full ? alwaysAllowed - this.running : Math.min(startsPerTurn, maxYoung - young.count);
    const count = Math.min(room, Math.floor(this.maxRunning) - this.running, this.waiting.length - this.next);
    for (let started = 0; started < count; started++) {
      this.running += 1;
      young.count += 1;
      void this.start(this.waiting[this.next++] as Task).then(() => {
        this.running -= 1;
        young.count -= 1;
      });
    }
    if (this.next < this.waiting.length) this.schedule(count > 0 ? 0 : 2);
    if (this.next * 2 >= this.waiting.length) {
      this.waiting = this.waiting.slice(this.next);
      this.next = 0;
    }
  }
}
