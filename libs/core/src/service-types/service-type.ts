import type { ZodType } from 'zod';
import { NotImplementedError } from './faults.js';
import { pickFrom } from './pick.js';
import type { Credentials, PluginDb, Report, Service } from './service.js';
import { slotOf } from './slot.js';

export type Kind = 'standard' | 'multi' | 'mass';

/** A program that a type runs. `validate` warns when none of its commands is installed. */
export interface Tool {
  commands: readonly string[];
  debianPackage: string;
  /** The check can do without it. If not, a worker that lacks it voids every team's slot. */
  optional?: boolean;
}

/** The base of every check. Each check gets a fresh instance, and any hook may be async. */
export class ServiceType<Options = Record<string, unknown>> {
  static kind: Kind | (string & {}) = 'standard';
  /** The port when the service gives none. A function gets the parsed options. */
  static defaultPort?: number | ((options: never) => number);
  /** `validate` enforces it, and hooks get the parsed value as `service.options`. */
  static optionsSchema?: ZodType;
  static needsCredentials: boolean = false;
  /** True for a type that has no usual port, so that `validate` asks for one. */
  static needsPort: boolean = false;
  /** For a multi-protocol type: the types that it may resolve to, each with the options that it would get. */
  static delegates?: (options: never) => Record<string, Record<string, unknown>>;
  /** Loads a large library. A worker awaits it once, before any check's timeout starts. */
  static load?: () => unknown;
  static tools: readonly Tool[] = [];
  /** @internal What else this machine lacks for a service, for `validate` to warn of. It follows the service's name. */
  static lacks?: (options: never) => Promise<string | undefined> | string | undefined;

  getCredentials(service: Service<Options>): Credentials | Promise<Credentials> {
    const { credentials } = slotOf(service).check;
    if (!credentials) throw new Error(`No credentials are defined for ${service.name}. Tell the staff.`);
    if ('missing' in credentials) throw new Error(credentials.missing);
    return { ...credentials };
  }

  startCheck(service: Service<Options>, _db?: PluginDb): void | Promise<void> {
    slotOf(service).markStarted();
  }

  resolveMulti(_service: Service<Options>): string | Promise<string> {
    return 'self';
  }

  // A mass type gets a list here, so an override names the one of the two that it takes.
  preCheck(_service: Service<Options> | Service<Options>[]): void | Promise<void> {}

  doCheck(service: Service<Options>): void | Promise<void> {
    throw new NotImplementedError(`The type ${slotOf(service).typeName} does not implement doCheck.`);
  }

  doMassCheck(services: Service<Options>[]): void | Promise<void> {
    throw new NotImplementedError(`The type ${slotOf(services[0]).typeName} does not implement doMassCheck.`);
  }

  postCheck(_service: Service<Options> | Service<Options>[]): void | Promise<void> {}

  endCheck(service: Service<Options>, _db?: PluginDb): void | Promise<void> {
    slotOf(service).ended = true;
  }

  /** Without `status`, full points are `up`, 0 is `down` and the rest `partial`. The last report stands. */
  reportScore(service: Service<Options>, points: number, report?: Report): void;
  /** Text is taken as the error. */
  reportScore(service: Service<Options>, points: number, report: Report | string | null | undefined): void;
  reportScore(service: Service<Options>, points: number, report?: Report | string | null): void {
    slotOf(service).report(points, typeof report === 'object' ? (report ?? {}) : { error: report });
  }

  log(service: Service<Options>, action: string, ok: boolean): void {
    slotOf(service).logAction(action, ok);
  }

  /** One of the choices: the same for every team in this round, and not predictable by them. */
  pick<Choice>(service: Service<Options>, choices: readonly Choice[]): Choice | undefined {
    return pickFrom(slotOf(service).check.seed, `pick:${service.name}`, choices);
  }
}

/** A subclass of ServiceType, whatever its options. */
export type ServiceTypeClass = Omit<typeof ServiceType, 'prototype'> & (new () => ServiceType<unknown>);
