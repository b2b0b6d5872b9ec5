import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  describeFailure,
  flush,
  type AgentCheck,
  type AgentCheckClass,
  type Collected,
} from '@roundcall/monitoring/agent-checks';
import { InputError, messageOf } from '@roundcall/input';
import { createLogger } from '@roundcall/runtime';
import type { CheckHost } from './host.js';
import type { CheckPlan } from './plan.js';

const culprit = new AsyncLocalStorage<(error: unknown) => void>();

/** From now on, an error that nothing handles is charged to the instance that started it. */
export function catchStrays(otherwise: (error: unknown) => void): void {
  const charge = (error: unknown): void => (culprit.getStore() ?? otherwise)(error);
  process.on('unhandledRejection', charge).on('uncaughtException', charge);
}

interface Run {
  controller: AbortController;
  interrupt(error: unknown): void;
}

export class LocalHost implements CheckHost {
  private check: AgentCheck | undefined;
  private readonly runs = new Map<number, Run>();
  /** Errors that came between runs. Each fails its instance's next run. */
  private readonly strays = new Map<number, string>();

  constructor(
    private readonly plan: CheckPlan,
    private readonly findClass: () => Promise<AgentCheckClass>,
  ) {}

  async load(): Promise<number> {
    return (await this.loaded()).threadsCount;
  }

  async run(index: number): Promise<string | null> {
    const check = await this.loaded();
    const controller = new AbortController();
    let failure: string | undefined;
    try {
      await new Promise<void>((resolve, interrupt) => {
        this.runs.set(index, { controller, interrupt });
        const charge = (error: unknown): void => {
          // What the agent's own abort shakes loose is not the check's mistake.
          const aborted = controller.signal.aborted && (error as Error | undefined)?.name === 'AbortError';
          if (!aborted) this.charge(error, index);
        };
        const work = async (): Promise<void> => {
          await check.check(this.plan.instances[index] ?? {}, controller.signal);
          // Node reports a stray rejection at the end of the turn.
          await nextTurn();
        };
        culprit.run(charge, work).then(resolve, interrupt);
      });
    } catch (error) {
      failure = describeFailure(error);
    }
    this.runs.delete(index);
    controller.abort();
    failure ??= this.strays.get(index);
    this.strays.delete(index);
    return failure ?? null;
  }

  /** Charges an unhandled error to one instance, or to all when its source is not known. */
  charge(error: unknown, only?: number): void {
    const message = `The check left an error unhandled: ${describeFailure(error)}`;
    for (const index of only === undefined ? this.plan.instances.keys() : [only]) {
      const run = this.runs.get(index);
      if (run) run.interrupt(new Error(message));
      else this.strays.set(index, message);
    }
  }

  async cancel(index: number): Promise<void> {
    this.runs.get(index)?.interrupt(new Error('The run was cancelled.'));
  }

  async flush(): Promise<Collected> {
    return flush(await this.loaded());
  }

  async close(): Promise<void> {
    for (const index of this.runs.keys()) await this.cancel(index);
  }

  private async loaded(): Promise<AgentCheck> {
    if (this.check) return this.check;
    const type = await this.findClass();
    const { name, module, loopMs, warnings, ...setup } = this.plan;
    try {
      this.check ??= new type({ name, ...setup, log: createLogger(`checks.${name}`) });
    } catch (error) {
      throw new InputError(`${module ?? name}: the check's constructor threw: ${messageOf(error)}`);
    }
    if (this.check.instances !== setup.instances) {
      this.check = undefined;
      throw new InputError(
        `${module}: the constructor must pass its argument on, as in "constructor(setup) { super(setup); }".`,
      );
    }
    if (typeof this.check.check !== 'function') {
      this.check = undefined;
      throw new InputError(`${module}: the class has no check method.`);
    }
    return this.check;
  }
}
