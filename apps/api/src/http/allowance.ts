const maxKeys = 100_000;

/** Counts uses by key. A count goes down by one every `recoveryMs`. */
export class Allowance {
  /** When each key's count will be 0 again, the key that was used longest ago first. */
  private readonly clearAt = new Map<string, number>();

  constructor(private readonly recoveryMs: number) {}

  used(key: string): number {
    return Math.max(0, (this.clearAt.get(key) ?? 0) - performance.now()) / this.recoveryMs;
  }

  /** How long until the key has room for one more of `limit` uses. */
  waitMs(key: string, limit: number): number {
    return Math.max(0, this.used(key) - (limit - 1)) * this.recoveryMs;
  }

  use(key: string): void {
    const clearAt = performance.now() + (this.used(key) + 1) * this.recoveryMs;
    this.clearAt.delete(key);
    this.clearAt.set(key, clearAt);
    if (this.clearAt.size <= maxKeys) return;
    for (const oldest of [...this.clearAt.keys()].slice(0, maxKeys / 10)) this.clearAt.delete(oldest);
  }
}
