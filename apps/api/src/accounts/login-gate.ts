import { isIPv6 } from 'node:net';
import { Allowance } from '../http/allowance.js';
import { tooOften } from '../http/refusals.js';

const failuresPerUser = 10;
// Past this many, an origin is guessing across users, and is left one try for each.
const failuresPerOrigin = 100;
const recoveryMs = 30_000;
const maxWaiting = 500;

/** One IPv6 host has a whole /64 to itself. */
export function networkOf(address: string): string {
  const [bare = ''] = address.replace(/^::ffff:(?=\d+\.)/i, '').split('%');
  if (!isIPv6(bare)) return bare.slice(0, 64);
  const [head = [], tail = []] = bare.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => parseInt(group, 16))
    .join(':');
}

interface Turn {
  origin: string;
  start(): void;
  refuse(error: Error): void;
}

/**
 * Limits guesses at passwords. Failures count against where they came from, never against the user alone,
 * so nobody can lock another out. Tries run one at a time, those from the origin with the fewest failures first.
 */
export class LoginGate {
  private readonly byUser = new Allowance(recoveryMs);
  private readonly byOrigin = new Allowance(recoveryMs / 10);
  private readonly waiting: Turn[] = [];
  private busy: boolean = false;

  /** `verify` gives undefined for a wrong password. */
  async attempt<Value>(
    origin: string,
    login: string,
    verify: () => Promise<Value | undefined>,
  ): Promise<Value | undefined> {
    const key = `${origin} ${login}`;
    this.checkRoom(origin, key);
    await this.turnOf(origin);
    try {
      // Guesses that were sent at once have all passed the first check.
      this.checkRoom(origin, key);
      const value = await verify();
      if (value === undefined) {
        this.byUser.use(key);
        if (this.byOrigin.used(origin) < 2 * failuresPerOrigin) this.byOrigin.use(origin);
      }
      return value;
    } finally {
      const next = this.take((a, b) => a < b);
      this.busy = next !== undefined;
      next?.start();
    }
  }

  private checkRoom(origin: string, key: string): void {
    const limit = this.byOrigin.used(origin) > failuresPerOrigin ? 1 : failuresPerUser;
    const waitMs = this.byUser.waitMs(key, limit);
    if (waitMs > 0) throw tooOften('There were too many wrong passwords from here.', waitMs);
  }

  private async turnOf(origin: string): Promise<void> {
    if (!this.busy) return void (this.busy = true);
    await new Promise<void>((start, refuse) => {
      if (this.waiting.push({ origin, start, refuse }) > maxWaiting)
        this.take((a, b) => a >= b)?.refuse(tooOften('Too many are signing in at once.', 5000));
    });
  }

  /** Takes out the waiting turn whose origin's failures beat those of all the others. */
  private take(beats: (a: number, b: number) => boolean): Turn | undefined {
    const failures = this.waiting.map(({ origin }) => Math.ceil(this.byOrigin.used(origin)));
    const index = failures.reduce((best, count, at) => (beats(count, failures[best] ?? 0) ? at : best), 0);
    return this.waiting.splice(index, 1)[0];
  }
}
