import { durationOf, inTurns, type Collected, type Instance } from '@roundcall/monitoring/agent-checks';
import { describeDuration, messageOf, plainText } from '@roundcall/input';
import type { Logger } from '@roundcall/runtime';
import type { CheckStatus, InstanceState } from '../status.js';
import { ThreadLost, type CheckHost } from './host.js';
import type { CheckPlan } from './plan.js';

interface Slot {
  state: InstanceState;
  intervalMs: number;
  timeoutMs: number;
  host: CheckHost;
  startedAt: number;
  busy: boolean;
  /** Its last run timed out, so the others do not wait for it. */
  slow: boolean;
  /** Runs in a row that cost a thread. Each doubles the rest before the next. */
  losses: number;
}

const maxRestMs = 300_000;
const timedOut = Symbol('timed out');

/** An instance gets a whole loop, and always a second more than its own timeout for the network. */
export function timeoutOf({ initConfig, loopMs }: CheckPlan, instance: Instance): number {
  const given = Object.entries({ ...initConfig, ...instance }).filter(([key]) =>
    /^((default|socket|connect|ping|ssh)_)?timeout$/.test(key),
  );
  const own = durationOf(instance.timeout ?? initConfig.timeout ?? given.at(-1)?.[1]) ?? 5000;
  return durationOf(instance.check_timeout ?? initConfig.check_timeout) ?? Math.max(loopMs, own + 1000);
}

/** Decides when each instance of one check runs, and keeps one's trouble from the others. */
export class ScheduledCheck {
  readonly status: CheckStatus;
  private readonly slots: Slot[];
  private readonly main: CheckHost;
  /** Instances that have lost a thread move here, so that they cannot block the sound ones again. */
  private quarantine: CheckHost | undefined;

  constructor(
    private readonly plan: CheckPlan,
    private readonly createHost: () => CheckHost,
    private readonly log: Pick<Logger, 'info' | 'error'>,
    private readonly publish: (collected: Collected) => void,
  ) {
    this.main = createHost();
    this.slots = plan.instances.map((instance, index) => ({
      state: {
        index,
        ...(typeof instance.name === 'string' && { name: plainText(instance.name, 255) }),
        status: 'PENDING',
        error: null,
        failures: 0,
      },
      intervalMs:
        durationOf(instance.min_collection_interval ?? plan.initConfig.min_collection_interval) ?? 0,
      timeoutMs: timeoutOf(plan, instance),
      host: this.main,
      startedAt: -Infinity,
      busy: false,
      slow: false,
      losses: 0,
    }));
    this.status = {
      name: plan.name,
      error: null,
      warnings: plan.warnings,
      instances: this.slots.map((slot) => slot.state),
      ranAt: null,
      metrics: 0,
      events: 0,
      serviceChecks: 0,
    };
  }

  /** Rejects if the check's module is broken. */
  async load(): Promise<void> {
    await this.main.load();
  }

  /** Runs the instances that are due. `loopAt` is the loop's planned time, so that jitter never costs a run. */
  async tick(loopAt: number): Promise<void> {
    await this.runSlots(
      this.slots.filter((slot) => this.isDue(slot, loopAt)),
      loopAt,
    );
  }

  async runAll(): Promise<void> {
    await this.runSlots(this.slots, 0);
  }

  async close(): Promise<void> {
    await Promise.all([this.main.close(), this.quarantine?.close()]);
  }

  private isDue({ busy, losses, startedAt, intervalMs, state }: Slot, loopAt: number): boolean {
    const since = loopAt - startedAt;
    const restMs = losses && Math.min(maxRestMs, this.plan.loopMs * 2 ** losses);
    if (busy || since < restMs) return false;
    if (since >= intervalMs) return true;
    this.log.info(
      `Skipped instance #${state.index}: it ran ${describeDuration(since)} ago, and min_collection_interval is ${describeDuration(intervalMs)}.`,
    );
    return false;
  }

  private async runSlots(due: Slot[], loopAt: number): Promise<void> {
    for (const slot of due) Object.assign(slot, { busy: true, startedAt: loopAt });
    const passes = [due.filter((slot) => !slot.slow), due.filter((slot) => slot.slow)];
    const total = { metrics: 0, events: 0, serviceChecks: 0 };
    for (const slots of passes) {
      for (const collected of await this.pass(slots)) {
        for (const kind of ['metrics', 'events', 'serviceChecks'] as const)
          total[kind] += collected[kind].length;
        Object.assign(this.status, total, { ranAt: new Date().toISOString() });
        this.publish(collected);
      }
      for (const slot of slots) slot.busy = false;
    }
  }

  private async pass(slots: Slot[]): Promise<Collected[]> {
    const [first] = slots;
    if (!first) return [];
    const nothing: Collected = { metrics: [], events: [], serviceChecks: [] };
    try {
      await inTurns(slots, (await first.host.load()) || 1, (slot) => this.runOne(slot));
    } catch (error) {
      for (const slot of slots) {
        slot.losses += 1;
        this.settle(slot, messageOf(error));
      }
      return [nothing];
    }
    const flush = (host: CheckHost): Promise<Collected> =>
      host.flush().catch((error: unknown) => {
        for (const slot of slots)
          if (slot.host === host && !slot.state.error) this.settle(slot, messageOf(error));
        return nothing;
      });
    return Promise.all([...new Set(slots.map((slot) => slot.host))].map(flush));
  }

  private async runOne(slot: Slot): Promise<void> {
    const { host, state, timeoutMs } = slot;
    let timer: NodeJS.Timeout | undefined;
    let late: string | undefined;
    try {
      await host.load();
      const limit = new Promise<typeof timedOut>(
        (resolve) => (timer = setTimeout(resolve, timeoutMs, timedOut)),
      );
      const outcome = await Promise.race([host.run(state.index), limit]);
      slot.slow = outcome === timedOut;
      if (outcome === timedOut) {
        this.settle(slot, (late = `The check timed out after ${describeDuration(timeoutMs)}.`));
        await host.cancel(state.index);
      } else {
        this.settle(slot, outcome);
      }
      slot.losses = 0;
    } catch (error) {
      slot.losses += 1;
      slot.slow = true;
      if (error instanceof ThreadLost) slot.host = this.quarantine ??= this.createHost();
      this.settle(slot, [late, messageOf(error)].filter(Boolean).join(' '));
    } finally {
      clearTimeout(timer);
    }
  }

  private settle({ state }: Slot, error: string | null): void {
    if (error && error !== state.error) this.log.error(`Instance #${state.index} failed: ${error}`);
    if (!error && state.error) this.log.info(`Instance #${state.index} works again.`);
    Object.assign(state, {
      status: error === null ? 'OK' : 'ERROR',
      error,
      failures: error === null ? 0 : state.failures + 1,
    });
  }
}
