import { setTimeout as sleep } from 'node:timers/promises';

const gatherMs = 50;

interface WatchSettings {
  /** Whether anything answers. It never rejects. */
  test(): Promise<boolean>;
  onChange(reachable: boolean): void;
  /** The least time between two tests. */
  spacingMs?: number;
  /** An answer that takes longer shows that packets were being lost. */
  slowMs?: number;
}

/** A connection that takes this long has needed a second SYN. */
export const secondSynMs = 900;

/** Tests the worker's way to the teams, and remembers the last gap in it. */
export class Watch {
  reachable: boolean = true;
  /** A test that has been asked for and has not begun. */
  next: Promise<boolean> | undefined;
  private lastBegan: number = -Infinity;
  private lastFailure: number = -Infinity;
  private latest: Promise<boolean> = Promise.resolve(true);

  constructor(private readonly settings: WatchSettings) {}

  /** True if the network worked from `since` until now, so that a failure in that time is the team's. */
  async vouch(since: number): Promise<boolean> {
    if (!(await this.probe())) return false;
    // An earlier probe that is still waiting for an answer may yet show a gap.
    await this.latest;
    return this.lastFailure < since;
  }

  /** A probe that starts after this call. Calls that come close together share one. */
  probe(): Promise<boolean> {
    const dueInMs = this.lastBegan + (this.settings.spacingMs ?? 0) - performance.now();
    return (this.next ??= sleep(Math.max(gatherMs, dueInMs)).then(() => {
      this.next = undefined;
      const outcome = this.test();
      this.latest = Promise.all([this.latest, outcome]).then(([, reached]) => reached);
      return outcome;
    }));
  }

  private async test(): Promise<boolean> {
    const { test, onChange, slowMs = Infinity } = this.settings;
    const began = (this.lastBegan = performance.now());
    const reached = await test();
    if (!reached || performance.now() - began > slowMs) this.lastFailure = performance.now();
    if (reached !== this.reachable) {
      this.reachable = reached;
      onChange(reached);
    }
    return reached;
  }
}

export function anyPasses(attempts: readonly Promise<unknown>[]): Promise<boolean> {
  return Promise.any(attempts).then(
    () => true,
    () => false,
  );
}
