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

export interface Attempt {
  network: string;
  login: string;
  /** Names a browser that has signed in as this user before. Its failures are counted apart from its network's. */
  device?: string;
}

interface Turn {
  /** The network, and the network with the user. */
  senders: string[];
  start(): void;
  refuse(error: Error): void;
}

/**
 * Limits guesses at passwords. Failures count against where they came from, never against the user alone,
 * so nobody can lock another out. Tries run one at a time, and whoever has asked least goes first.
 */
export class LoginGate {
  private readonly byUser = new Allowance(recoveryMs);
  private readonly byOrigin = new Allowance(recoveryMs / 10);
  /** Right passwords count too, since the red team has one of its own to flood with. */
  private readonly tries = new Allowance(1000);
  private readonly waiting: Turn[] = [];
  private busy: boolean = false;

  /** `verify` gives undefined for a wrong password. */
  async attempt<Value>(
    attempt: Attempt,
    verify: () => Promise<Value | undefined>,
  ): Promise<Value | undefined> {
    const origin = attempt.device ?? attempt.network;
    const key = `${origin} ${attempt.login}`;
    this.checkRoom(origin, key);
    await this.turnOf([attempt.network, `${attempt.network} ${attempt.login}`]);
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

  private async turnOf(senders: string[]): Promise<void> {
    for (const key of senders) this.tries.use(key);
    if (!this.busy) return void (this.busy = true);
    await new Promise<void>((start, refuse) => {
      if (this.waiting.push({ senders, start, refuse }) > maxWaiting)
        this.take((a, b) => a >= b)?.refuse(tooOften('Too many are signing in at once.', 5000));
    });
  }

  /** Takes out the waiting turn whose sender's count of recent tries beats all the others. */
  private take(beats: (a: number, b: number) => boolean): Turn | undefined {
    const counts = this.waiting.map(({ senders }) =>
      senders.reduce((sum, key) => sum + Math.ceil(this.tries.used(key)), 0),
    );
    const index = counts.reduce((best, count, at) => (beats(count, counts[best] ?? 0) ? at : best), 0);
    return this.waiting.splice(index, 1)[0];
  }
}
