import { describeDuration, messageOf } from '@roundcall/input';
import type { Check, Verdict } from './check.js';
import { explain } from './explain.js';
import { fault, findFault } from './faults.js';
import { defaultPortOf, optionsKnownTo, parseOptions, pickOptions } from './options.js';
import { ServiceRegistry } from './registry.js';
import type { Service } from './service.js';
import { ServiceType, type ServiceTypeClass } from './service-type.js';
import { Slot, type RunContext } from './slot.js';

// Clean-up hooks always get this long, even after a timeout.
const graceMs = 400;
/** The share of its timeout that a check can lose to a stalled worker and still be judged down. */
export const maxLostShare = 0.25;
// Made once: an error captures a stack, which costs as much as a TCP check's own code.
const over = new DOMException('The check is over.', 'AbortError');
const expired = new DOMException('The check timed out.', 'TimeoutError');
const base = ServiceType.prototype;

export interface RunOptions extends RunContext {
  /** Used in place of the registered type of that name. */
  type?: ServiceTypeClass;
  /** Waits a turn after each hook, so that a rejection it left behind is charged before the verdict. */
  awaitStrays?: boolean;
  /** Time that the worker has lost since the check began. The timeout waits that much longer. */
  lostMs?(): number;
}

/** Takes one check, or every team's check of a mass service, through a type's hooks. */
export class CheckRun {
  private readonly controller = new AbortController();
  private readonly slots: Slot[];
  private readonly first: Check;
  private readonly began = performance.now();
  private mass: boolean = false;
  /** The instance whose `preCheck` was reached, and the services that it was given. */
  private checker:
    { instance: ServiceType<unknown>; subject: Service<unknown> | Service<unknown>[] } | undefined;
  private interrupt: ((error: unknown) => void) | undefined;
  private halted: boolean = false;

  constructor(
    checks: readonly [Check, ...Check[]],
    private readonly options: RunOptions,
  ) {
    this.first = checks[0];
    const clock = { signal: this.controller.signal, remainingMs: () => this.remainingMs() };
    this.slots = checks.map((check) => new Slot(check, options, clock));
  }

  /** Charges an error that the plugin left unhandled to this check. */
  charge(error: unknown): void {
    this.interrupt?.(error);
  }

  /** Never rejects: whatever goes wrong becomes a verdict. */
  async run(): Promise<Verdict[]> {
    const checkedAt = new Date().toISOString();
    let instance: ServiceType<unknown> | undefined;
    try {
      const type = this.options.type ?? typeNamed(this.first.type);
      const created = (instance = create(this.first.type, type));
      this.mass = type.kind === 'mass';
      await this.within(this.first.timeoutMs, () => this.check(type, created));
    } catch (error) {
      this.halted = true;
      this.fail(error);
      if (error === expired) this.controller.abort(expired);
    }
    const durationMs = Math.round(performance.now() - this.began);
    if (this.checker && this.checker.instance.postCheck !== base.postCheck) await this.cleanUp(this.checker);
    for (const slot of this.slots) {
      if (this.mass && !slot.outcome)
        slot.settleVoid('mass_check', `The type ${slot.typeName} gave this team no score in doMassCheck.`);
      slot.settled = true;
    }
    if (instance && instance.endCheck !== base.endCheck) await this.end(instance);
    this.controller.abort(over);
    return this.slots.map((slot) => slot.verdict(checkedAt, durationMs));
  }

  private remainingMs(): number {
    const { timeoutMs } = this.first;
    const givenBack = Math.min(this.options.lostMs?.() ?? 0, timeoutMs * maxLostShare);
    return Math.max(0, this.began + timeoutMs + givenBack - performance.now());
  }

  private within(ms: number, work: () => Promise<void>): Promise<void> {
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
      work().then(this.options.awaitStrays ? () => void setImmediate(pass) : pass, fail);
    });
  }

  /** A hook that returns after the timeout must not start the next one. */
  private enter(hook: string, slots: Slot[] = this.slots): void {
    if (this.halted) throw over;
    for (const slot of slots) slot.hook = hook;
  }

  private async check(type: ServiceTypeClass, instance: ServiceType<unknown>): Promise<void> {
    for (const slot of this.slots) configure(slot, type, pickOptions(slot.check));
    if (this.mass) await Promise.all(this.slots.map((slot) => this.start(slot, type, instance)));
    else for (const slot of this.slots) await this.start(slot, type, instance);

    const [lead] = this.open();
    if (!lead) return;
    const checker = type.kind === 'multi' || this.mass ? await this.resolve(lead, instance) : instance;
    const services = this.open().map((slot) => slot.service);
    if (services.length === 0) return;

    this.enter('preCheck');
    this.checker = { instance: checker, subject: this.mass ? services : lead.service };
    if (checker.preCheck !== base.preCheck) await checker.preCheck(this.checker.subject);
    this.enter(this.mass ? 'doMassCheck' : 'doCheck');
    await (this.mass ? checker.doMassCheck(services) : checker.doCheck(lead.service));
  }

  private open(): Slot[] {
    return this.slots.filter((slot) => !slot.settled);
  }

  private async start(slot: Slot, type: ServiceTypeClass, instance: ServiceType<unknown>): Promise<void> {
    if (slot.check.credentials || type.needsCredentials) await this.logIn(slot, instance);
    if (slot.settled) return;
    this.enter('startCheck', [slot]);
    if (instance.startCheck === base.startCheck) return slot.markStarted();
    slot.db.open = true;
    try {
      await instance.startCheck(slot.service, slot.db);
      if (!slot.started)
        slot.settleVoid(
          'contract',
          `The type ${slot.typeName} overrides startCheck without calling super.startCheck.`,
        );
    } catch (error) {
      slot.settleVoid('contract', `The type ${slot.typeName} threw in startCheck: ${messageOf(error)}`);
    } finally {
      slot.db.open = false;
    }
  }

  private async logIn(slot: Slot, instance: ServiceType<unknown>): Promise<void> {
    try {
      const login = await instance.getCredentials(slot.service);
      if (typeof login?.username !== 'string' || typeof login.password !== 'string') {
        throw fault(
          'contract',
          `The type ${slot.typeName} must return { username, password } from getCredentials.`,
        );
      }
      slot.service.username = login.username;
      slot.service.password = login.password;
    } catch (error) {
      blame(slot, error, explain(error, slot.service));
    }
  }

  private async resolve(lead: Slot, instance: ServiceType<unknown>): Promise<ServiceType<unknown>> {
    this.enter('resolveMulti');
    const name = await instance.resolveMulti(lead.service);
    if (name === 'self') return instance;
    const type = ServiceRegistry.get(name);
    if (!type)
      throw fault(
        'unknown_type',
        `The type ${lead.typeName} returned "${String(name)}" from resolveMulti, and this worker has no such type.`,
      );
    const checker = create(name, type);
    const reshapes = checker.getCredentials !== base.getCredentials;
    for (const slot of this.open()) {
      const { service, check } = slot;
      slot.typeName = name;
      // The multi-protocol type's own schema may have dropped what this one needs.
      const options = { ...pickOptions(check), ...(service.options as object) };
      configure(slot, type, optionsKnownTo(type.optionsSchema, options));
      if (service.username === undefined ? type.needsCredentials : reshapes) await this.logIn(slot, checker);
    }
    return checker;
  }

  private fail(error: unknown): void {
    const timeout = describeDuration(this.first.timeoutMs);
    for (const slot of this.slots) {
      const { service, typeName, hook } = slot;
      const failure =
        error === expired
          ? `did not finish ${hook} within ${timeout}.`
          : `failed in ${hook}: ${explain(error, service)}`;
      if (this.mass && slot.outcome) slot.settled = true;
      else if (findFault(error)) blame(slot, error, '');
      else if (this.mass) slot.settleVoid('mass_check', `The type ${typeName} ${failure}`);
      else if (hook === 'startCheck') slot.settleVoid('contract', `The type ${typeName} ${failure}`);
      else if (error !== expired) slot.settleDown(explain(error, service));
      else
        slot.settleDown(
          `The check timed out: ${service.host} did not finish answering${service.port ? ` on port ${service.port}` : ''} within ${timeout}.`,
        );
    }
  }

  private cleanUpMs(): number {
    return Math.max(graceMs, this.remainingMs());
  }

  private async cleanUp({ instance, subject }: NonNullable<CheckRun['checker']>): Promise<void> {
    try {
      await this.within(this.cleanUpMs(), async () => instance.postCheck(subject));
    } catch (error) {
      for (const slot of this.slots) slot.note(`postCheck failed: ${messageOf(error)}`);
    }
  }

  private async end(instance: ServiceType<unknown>): Promise<void> {
    const started = this.slots.filter((slot) => slot.started);
    const endOne = async (slot: Slot): Promise<void> => {
      slot.db.open = true;
      try {
        await instance.endCheck(slot.service, slot.db);
        if (!slot.ended)
          slot.settleVoid(
            'contract',
            `The type ${slot.check.type} overrides endCheck without calling super.endCheck.`,
          );
      } catch (error) {
        slot.note(`endCheck failed: ${messageOf(error)}`);
      } finally {
        slot.db.open = false;
      }
    };
    try {
      await this.within(this.cleanUpMs(), async () => void (await Promise.all(started.map(endOne))));
    } catch (error) {
      for (const slot of started) slot.note(`endCheck failed: ${messageOf(error)}`);
    }
  }
}

function typeNamed(name: string): ServiceTypeClass {
  const type = ServiceRegistry.get(name);
  if (!type)
    throw fault(
      'unknown_type',
      `This worker has no type "${name}". Start it with --plugins and the plugin's path.`,
    );
  return type;
}

function create(name: string, type: ServiceTypeClass): ServiceType<unknown> {
  try {
    return new type();
  } catch (error) {
    throw fault('contract', `The type ${name} threw in its constructor: ${messageOf(error)}`);
  }
}

function configure(
  { service, typeName }: Slot,
  type: ServiceTypeClass,
  options: Record<string, unknown>,
): void {
  service.options = parseOptions(typeName, type, options);
  service.port ||= defaultPortOf(type, service.options);
}

/** The team is to blame for an error, unless the engine's fault is behind it. */
function blame(slot: Slot, error: unknown, sentence: string): void {
  const found = findFault(error);
  if (found) slot.settleVoid(found.cause, found.message);
  else slot.settleDown(sentence);
}
