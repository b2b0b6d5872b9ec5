import { Worker } from 'node:worker_threads';
import type { Collected } from '@roundcall/monitoring/agent-checks';
import { readProc } from '@roundcall/monitoring/processes';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { withDeadline } from '@roundcall/runtime';
import { ThreadLost, type CheckHost } from './host.js';
import type { CheckPlan } from './plan.js';

export interface ThreadData {
  plan: CheckPlan;
  cacheFolder: string | undefined;
  /** The thread writes the kernel's id for it here. */
  threadId: Int32Array;
}

export interface Request {
  id: number;
  method: 'load' | 'run' | 'cancel' | 'flush';
  index: number;
}

export interface Answer {
  id: number;
  value?: unknown;
  error?: string;
}

const heapMb = 256;
const loadMs = 30_000;
const cancelMs = 2000;
const endMs = 15_000;

/** Ends the programs that a thread started. A thread that waits for one in `execSync` cannot end before it. */
function killChildren(pid: number, thread: number): void {
  for (const child of readProc('/proc', pid, 'task', thread, 'children').split(' ').map(Number)) {
    if (!(child > 1)) continue;
    killChildren(child, child);
    try {
      process.kill(child, 'SIGKILL');
    } catch {
      // It has ended already.
    }
  }
}

/** Runs a custom check in a thread, which can be stopped even while it spins. */
export class ThreadHost implements CheckHost {
  private thread: { worker: Worker; id: Int32Array } | undefined;
  private loading: Promise<number> | undefined;
  private ending: Promise<unknown> = Promise.resolve();
  private readonly waiting = new Map<number, (answer: Answer | ThreadLost) => void>();
  private requests: number = 0;

  constructor(
    private readonly plan: CheckPlan,
    private readonly flushMs: number,
    private readonly cacheFolder: string | undefined,
  ) {}

  load(): Promise<number> {
    return (this.loading ??= this.start().catch((error: unknown) => {
      this.stop(messageOf(error));
      throw error;
    }));
  }

  run(index: number): Promise<string | null> {
    return this.ask('run', index);
  }

  cancel(index: number): Promise<void> {
    return this.insist(this.ask('cancel', index), cancelMs);
  }

  flush(): Promise<Collected> {
    return this.insist(this.ask('flush'), this.flushMs);
  }

  async close(): Promise<void> {
    this.stop('The agent is stopping.');
    await this.ended();
  }

  private async ended(): Promise<void> {
    await withDeadline(this.ending, endMs, 'The thread').catch(() => {
      throw new ThreadLost(`The check ${this.plan.name} is stuck in a system call.`);
    });
  }

  private async start(): Promise<number> {
    await this.ended();
    const id = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(new URL('./agent-thread.js', import.meta.url), {
      workerData: { plan: this.plan, cacheFolder: this.cacheFolder, threadId: id } satisfies ThreadData,
      resourceLimits: { maxOldGenerationSizeMb: heapMb, maxYoungGenerationSizeMb: 2 },
      stdout: true,
    });
    this.thread = { worker, id };
    const lost = (why: string): void => void (this.thread?.worker === worker && this.stop(why));
    // A check's console.log must not end up in the JSON of `agent check`.
    worker.stdout.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    worker.on('message', (answer: Answer) => this.waiting.get(answer.id)?.(answer));
    worker.on('exit', (code) => lost(`The check called process.exit(${code}).`));
    worker.on('error', (error) =>
      lost(
        codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY'
          ? `The check used more than ${heapMb} MiB.`
          : messageOf(error),
      ),
    );
    return withDeadline(this.ask<number>('load'), loadMs, `Loading ${this.plan.module}`);
  }

  private ask<Value>(method: Request['method'], index: number = 0): Promise<Value> {
    return new Promise((resolve, reject) => {
      if (!this.thread) throw new ThreadLost("The check's thread has stopped.");
      const id = this.requests++;
      this.waiting.set(id, (answer) => {
        this.waiting.delete(id);
        if (answer instanceof ThreadLost) reject(answer);
        else if (answer.error === undefined) resolve(answer.value as Value);
        else reject(new InputError(answer.error));
      });
      this.thread.worker.postMessage({ id, method, index } satisfies Request);
    });
  }

  /** A thread that does not answer is blocked, and is stopped. */
  private async insist<Value>(answer: Promise<Value>, ms: number): Promise<Value> {
    const timer = setTimeout(() => this.stop('The check blocked its thread, which was stopped.'), ms);
    return answer.finally(() => clearTimeout(timer));
  }

  private stop(why: string): void {
    const { thread } = this;
    this.thread = this.loading = undefined;
    if (thread) {
      const kill = (): void => void (thread.id[0] && killChildren(process.pid, thread.id[0]));
      kill();
      // The thread may start one more program before it hears that it must end.
      const again = setInterval(kill, 200);
      this.ending = thread.worker.terminate().finally(() => clearInterval(again));
    }
    for (const settle of [...this.waiting.values()]) settle(new ThreadLost(why));
  }
}
