// Clean-up hooks always get this long, even after a timeout.
const graceMs = 400;
/** The share of its timeout that a check can lose to a stalled worker and still be judged down. */
export const maxLostShare = 0.25;
// Made once: an error captures a stack, which costs as much as a TCP check's own code.
export const over = new DOMException('The check is over.', 'AbortError');
export const expired = new DOMException('The check timed out.', 'TimeoutError');

/** A check's timeout, and the signal that tells its hooks when the check is over. */
export class CheckClock {
  private readonly controller = new AbortController();
  private readonly began = performance.now();
  private interrupt: ((error: unknown) => void) | undefined;
  readonly signal: AbortSignal = this.controller.signal;

  constructor(
    readonly timeoutMs: number,
    private readonly worker: { lostMs?(): number; awaitStrays?: boolean },
  ) {}

  elapsedMs(): number {
    return performance.now() - this.began;
  }

  /** Fails the work that is being waited for. */
  charge(error: unknown): void {
    this.interrupt?.(error);
  }

  abort(reason: DOMException): void {
    this.controller.abort(reason);
  }

  cleanUpMs(): number {
    return Math.max(graceMs, this.remainingMs());
  }

  // Each service is handed this alone.
  readonly remainingMs = (): number => {
    const { timeoutMs } = this;
    const givenBack = Math.min(this.worker.lostMs?.() ?? 0, timeoutMs * maxLostShare);
    return Math.max(0, this.began + timeoutMs + givenBack - performance.now());
  };

  /** Waits for `work`, and rejects with `expired` after `ms` and any time that is given back. */
  within(ms: number, work: () => Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      const expire = (): void => {
        const owed = this.remainingMs();
        if (owed < 10) reject(expired);
        else timer = setTimeout(expire, owed);
      };
      let timer = setTimeout(expire, ms);
      const fail = (error: unknown): void => {
        clearTimeout(timer);
        reject(error);
      };
      const pass = (): void => {
        clearTimeout(timer);
        resolve();
      };
      this.interrupt = fail;
      work().then(this.worker.awaitStrays ? () => void setImmediate(pass) : pass, fail);
    });
  }
}
