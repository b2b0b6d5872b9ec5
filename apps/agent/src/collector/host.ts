import type { Collected } from '@roundcall/monitoring/agent-checks';

/** Where a check's object lives: in this thread, or in one of its own. */
export interface CheckHost {
  /** Loads the check unless it is loaded, and returns how many instances it runs at a time. */
  load(): Promise<number>;
  /** Resolves to the instance's error, or null. It never settles if the check hangs. */
  run(index: number): Promise<string | null>;
  /** Gives up on a run, and aborts its signal. */
  cancel(index: number): Promise<void>;
  flush(): Promise<Collected>;
  close(): Promise<void>;
}

/** The check's thread is gone, and with it whatever the check had sampled. */
export class ThreadLost extends Error {}
