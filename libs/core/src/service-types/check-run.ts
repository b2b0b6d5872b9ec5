import { messageOf } from '@roundcall/input';
import { settleFailure } from './blame.js';
import { CheckClock, expired, over } from './check-clock.js';
import type { Check, Verdict } from './check.js';
import { attachContact, mayReach, type Contact } from './contact.js';
import { fault } from './faults.js';
import { base, configure, create, endCheck, logIn, startCheck, typeNamed } from './hooks.js';
import { hasNeeds, meetNeeds, typesBehind } from './needs.js';
import { optionsKnownTo, pickOptions } from './options.js';
import { hasOurWords, ServiceRegistry } from './registry.js';
import type { Service } from './service.js';
import type { ServiceType, ServiceTypeClass } from './service-type.js';
import { Slot, type RunContext } from './slot.js';

export interface RunOptions extends RunContext {
  /** Used in place of the registered type of that name. */
  type?: ServiceTypeClass;
  /** Waits a turn after each hook, so that a rejection it left behind is charged before the verdict. */
  awaitStrays?: boolean;
  /** Time that the worker has lost since the check began. The timeout waits that much longer. */
  lostMs?(): number;
  /** Called when the check first reaches for a team. */
  onContact?(): void;
}

const gotThatFar = new Error('The check can run.');

/** Takes one check, or every team's check of a mass service, through a type's hooks. */
export class CheckRun implements Contact {
  /** Where the team's host accepted or refused the check's latest TCP connection, if it did. */
  answered: { address: string; port: number } | undefined;
  private readonly clock: CheckClock;
  private readonly slots: Slot[];
  private readonly first: Check;
  private mass: boolean = false;
  /** The instance whose `preCheck` was reached, and the services that it was given. */
  private checker:
    { instance: ServiceType<unknown>; subject: Service<unknown> | Service<unknown>[] } | undefined;
  private halted: boolean = false;

  constructor(
    checks: readonly [Check, ...Check[]],
    private readonly options: RunOptions,
  ) {
    this.first = checks[0];
    this.clock = new CheckClock(this.first.timeoutMs, options);
    this.slots = checks.map((check) => new Slot(check, options, this.clock, hasOurWords));
    attachContact(this.clock.signal, this);
  }

  reach(host?: string): void {
    for (const slot of this.slots) {
      if (!this.isTeams(slot, host)) continue;
      this.answered = undefined;
      if (slot.contacted) continue;
      slot.contacted = true;
      this.options.onContact?.();
      if (slot.check.dryRun) this.charge(gotThatFar);
    }
  }

  answer(host: string, address: string, port: number): void {
    if (!this.mass && mayReach(this.first.host, host)) this.answered = { address, port };
  }

  /** A plugin or a mass type may also talk to a server of the staff's, whose failure is the engine's. */
  private isTeams(slot: Slot, host: string | undefined): boolean {
    if (host !== undefined && slot.check.ownHosts?.includes(host.toLowerCase())) return true;
    if (this.mass && !slot.check.ownAddress) return false;
    return mayReach(slot.check.host, host) || slot.speaksForUs;
  }

  /** Charges an error that the plugin left unhandled to this check. */
  charge(error: unknown): void {
    this.clock.charge(error);
  }

  /** Never rejects: whatever goes wrong becomes a verdict. */
  async run(): Promise<Verdict[]> {
    const checkedAt = new Date().toISOString();
    let instance: ServiceType<unknown> | undefined;
    try {
      const type = this.options.type ?? typeNamed(this.first.type);
      const created = (instance = create(this.first.type, type));
      this.mass = type.kind === 'mass';
      await this.clock.within(this.first.timeoutMs, () => this.check(type, created));
    } catch (error) {
      this.halted = true;
      settleFailure(this.slots, error, this.mass);
      if (error === expired) this.clock.abort(expired);
    }
    const durationMs = Math.round(this.clock.elapsedMs());
    if (this.checker && this.checker.instance.postCheck !== base.postCheck) await this.cleanUp(this.checker);
    for (const slot of this.slots) {
      if (this.mass && !slot.outcome)
        slot.claimVoid('mass_check', `The type ${slot.typeName} gave this team no score in doMassCheck.`);
      slot.settled = true;
    }
    if (instance && instance.endCheck !== base.endCheck) await this.end(instance);
    this.clock.abort(over);
    return this.slots.map((slot) => slot.verdict(checkedAt, durationMs));
  }

  /** A hook that returns after the timeout must not start the next one. */
  private enter(hook: string, slots: Slot[] = this.slots): void {
    if (this.halted) throw over;
    for (const slot of slots) slot.hook = hook;
  }

  private async check(type: ServiceTypeClass, instance: ServiceType<unknown>): Promise<void> {
    for (const slot of this.slots) configure(slot, type, pickOptions(slot.check));
    if (hasNeeds(type)) await meetNeeds(typesBehind(type, this.slots[0]?.service.options));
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
    if (slot.check.credentials || type.needsCredentials) await logIn(slot, instance);
    if (slot.settled) return;
    this.enter('startCheck', [slot]);
    await startCheck(slot, instance);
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
    if (hasNeeds(type)) await meetNeeds([type]);
    const checker = create(name, type);
    const reshapes = checker.getCredentials !== base.getCredentials;
    for (const slot of this.open()) {
      const { service, check } = slot;
      slot.typeName = name;
      // The multi-protocol type's own schema may have dropped what this one needs.
      const options = { ...pickOptions(check), ...(service.options as object) };
      configure(slot, type, optionsKnownTo(type.optionsSchema, options));
      if (service.username === undefined ? type.needsCredentials : reshapes) await logIn(slot, checker);
    }
    return checker;
  }

  private async cleanUp({ instance, subject }: NonNullable<CheckRun['checker']>): Promise<void> {
    try {
      await this.clock.within(this.clock.cleanUpMs(), async () => instance.postCheck(subject));
    } catch (error) {
      for (const slot of this.slots) slot.note(`postCheck failed: ${messageOf(error)}`);
    }
  }

  private async end(instance: ServiceType<unknown>): Promise<void> {
    const started = this.slots.filter((slot) => slot.started);
    const endOne = (slot: Slot): Promise<void> => endCheck(slot, instance);
    try {
      await this.clock.within(
        this.clock.cleanUpMs(),
        async () => void (await Promise.all(started.map(endOne))),
      );
    } catch (error) {
      for (const slot of started) slot.note(`endCheck failed: ${messageOf(error)}`);
    }
  }
}
