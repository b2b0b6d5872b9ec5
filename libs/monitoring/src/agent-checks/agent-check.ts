import { hostname } from 'node:os';
import { parse } from 'node:path';
import { messageOf, plainText, suggest } from '@roundcall/input';
import { Aggregator } from './aggregator.js';
import { metricOptionNames, optionsOf, serviceCheckOptionNames } from './call-options.js';
import { readCheckFile, type Instance } from './check-file.js';
import { dimensionsOf, lineOf, Unfit } from './fields.js';
import { inTurns } from './in-turns.js';
import { eventKeys, eventOf, serviceCheckOf } from './notices.js';
import type {
  AgentEvent,
  AgentMetric,
  AgentServiceCheck,
  Collected,
  Dimensions,
  EventFields,
  InstanceStatus,
  MetricLabels,
  MetricOptions,
  ServiceCheckOptions,
  ServiceStatus,
} from './reports.js';
import type { MetricKind } from './series.js';

export interface CheckLog {
  readonly name: string;
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** What a check may know about the agent that runs it. */
export interface AgentConfig {
  hostname: string;
  dimensions: Dimensions;
  /** Seconds between loops. */
  checkFreq: number;
  /** Where the host's /proc is mounted. */
  procRoot: string;
  /** Where the host's / is mounted. */
  hostRoot: string;
  /** Local addresses to connect from. Only a worker gives any. */
  sourceAddresses: readonly string[];
}

export interface CheckSetup {
  name?: string;
  initConfig?: Record<string, unknown> | null;
  instances?: Instance[];
  agentConfig?: Partial<AgentConfig>;
  log?: Omit<CheckLog, 'name'>;
}

export type AgentCheckClass<Check extends AgentCheck = AgentCheck> = new (setup?: CheckSetup) => Check;

const maxNotices = 1000;
const maxWarnings = 20;

function logOf(name: string, sink: CheckSetup['log']): CheckLog {
  const level =
    (word: 'debug' | 'info' | 'warn' | 'error') =>
    (...parts: [string]): void => {
      if (sink) sink[word](...parts);
      else if (word !== 'debug') console.error(`${name} ${word}:`, ...parts);
    };
  return { name, debug: level('debug'), info: level('info'), warn: level('warn'), error: level('error') };
}

/** The base of every agent check. One object serves all of a check's instances, loop after loop. */
export abstract class AgentCheck {
  static readonly OK = 0;
  static readonly WARNING = 1;
  static readonly CRITICAL = 2;
  static readonly UNKNOWN = 3;

  readonly name: string;
  readonly initConfig: Record<string, unknown>;
  readonly instances: Instance[];
  readonly agentConfig: AgentConfig;
  readonly log: CheckLog;
  // Truly private, so that a subclass may give its own fields any name.
  readonly #metrics: Aggregator;
  readonly #events: AgentEvent[] = [];
  readonly #serviceChecks: AgentServiceCheck[] = [];
  readonly #warned = new Set<string>();

  constructor(setup: CheckSetup = {}) {
    this.name = setup.name ?? new.target.name.toLowerCase();
    this.initConfig = setup.initConfig ?? {};
    this.instances = setup.instances ?? [];
    this.agentConfig = {
      hostname: hostname(),
      dimensions: {},
      checkFreq: 1,
      procRoot: '/proc',
      hostRoot: '/',
      sourceAddresses: [],
      ...setup.agentConfig,
    };
    this.log = logOf(`checks.${this.name}`, setup.log);
    this.#metrics = new Aggregator(this.agentConfig.hostname, this.agentConfig.checkFreq);
  }

  /** For tests: the check as a `conf.d` file sets it up, and that file's instances. */
  static fromYaml<Check extends AgentCheck>(
    this: AgentCheckClass<Check>,
    path: string,
    agentConfig?: Partial<AgentConfig>,
  ): [check: Check, instances: Instance[]] {
    const file = readCheckFile(path);
    return [new this({ name: parse(path).name, ...file, agentConfig }), file.instances];
  }

  /** Runs once per instance on each loop. The agent gives a signal that aborts when the run ends or times out. */
  abstract check(instance: Instance, signal?: AbortSignal): void | Promise<void>;

  /** How many instances run at a time. */
  get threadsCount(): number {
    return 1;
  }

  /** Emits the last value. */
  gauge(name: string, value: number, options?: MetricOptions): void;
  gauge(name: string, value: number, labels: MetricLabels): void;
  gauge(name: string, value: number, ...rest: unknown[]): void {
    this.#sample('gauge', name, value, rest);
  }

  /** Emits the sum per second. */
  increment(name: string, value?: number, options?: MetricOptions): void;
  increment(name: string, value: number, labels: MetricLabels): void;
  increment(name: string, value: number = 1, ...rest: unknown[]): void {
    this.#sample('counter', name, value, rest);
  }

  /** Takes from the sum of `increment`. Both 2 and -2 take two away. */
  decrement(name: string, value?: number, options?: MetricOptions): void;
  decrement(name: string, value: number, labels: MetricLabels): void;
  decrement(name: string, value: number = 1, ...rest: unknown[]): void {
    this.#sample('counter', name, -Math.abs(value), rest);
  }

  /** Emits the sum. */
  count(name: string, value?: number, options?: MetricOptions): void;
  count(name: string, value: number, labels: MetricLabels): void;
  count(name: string, value: number = 1, ...rest: unknown[]): void {
    this.#sample('count', name, value, rest);
  }

  /** Emits the growth of a running total. A reset adds nothing. */
  monotonicCount(name: string, value: number, options?: MetricOptions): void;
  monotonicCount(name: string, value: number, labels: MetricLabels): void;
  monotonicCount(name: string, value: number, ...rest: unknown[]): void {
    this.#sample('monotonicCount', name, value, rest);
  }

  /** Emits the change per second between the last two samples, and nothing for a fall. */
  rate(name: string, value: number, options?: MetricOptions): void;
  rate(name: string, value: number, labels: MetricLabels): void;
  rate(name: string, value: number, ...rest: unknown[]): void {
    this.#sample('rate', name, value, rest);
  }

  /** Emits `.max`, `.median`, `.avg`, `.count` and `.95percentile`. */
  histogram(name: string, value: number, options?: MetricOptions): void;
  histogram(name: string, value: number, labels: MetricLabels): void;
  histogram(name: string, value: number, ...rest: unknown[]): void {
    this.#sample('histogram', name, value, rest);
  }

  /** Emits the number of distinct values. */
  set(name: string, value: string | number, options?: MetricOptions): void;
  set(name: string, value: string | number, labels: MetricLabels): void;
  set(name: string, value: string | number, ...rest: unknown[]): void {
    this.#sample('set', name, value, rest);
  }

  event(fields: EventFields): void {
    this.#keep('The event', fields?.msg_title, () => {
      if (this.#events.length >= maxNotices) throw new Unfit(`this run already has ${maxNotices}`);
      this.#events.push(eventOf(fields, this.agentConfig.hostname));
      for (const key of Object.keys(fields).filter((key) => !eventKeys.includes(key)))
        this.#warn(`An event's "${lineOf(key, 80)}" is ignored.${suggest(key, eventKeys)}`);
    });
  }

  serviceCheck(name: string, status: ServiceStatus, options?: ServiceCheckOptions): void;
  serviceCheck(name: string, status: ServiceStatus, labels: MetricLabels): void;
  serviceCheck(name: string, status: ServiceStatus, ...rest: unknown[]): void {
    this.#keep('The service check', name, () => {
      if (this.#serviceChecks.length >= maxNotices) throw new Unfit(`this run already has ${maxNotices}`);
      const options = this.#optionsOf(name, rest, serviceCheckOptionNames);
      this.#serviceChecks.push(serviceCheckOf(name, status, options, this.agentConfig.hostname));
    });
  }

  /** The agent's dimensions, then the given ones, then the instance's. Later ones win. */
  setDimensions(dimensions?: Record<string, unknown> | null, instance?: Instance | null): Dimensions {
    const { hostname, dimensions: agents } = this.agentConfig;
    return dimensionsOf({ hostname }, agents, dimensions, instance?.dimensions);
  }

  /** For tests: runs each instance once. An exception marks its instance and is not thrown. */
  async runCheck(instances: Instance | Instance[] = this.instances): Promise<InstanceStatus[]> {
    const statuses: InstanceStatus[] = [];
    await inTurns([...[instances].flat().entries()], this.threadsCount, async ([index, instance]) => {
      try {
        await this.check(instance);
        statuses[index] = { index, status: 'OK', error: null };
      } catch (error) {
        statuses[index] = { index, status: 'ERROR', error: describeFailure(error) };
      }
    });
    return statuses;
  }

  /** Flushes: a second call returns only what was sampled since. So do the next two methods. */
  getMetrics(): AgentMetric[] {
    this.#warned.clear();
    return this.#metrics.flush();
  }

  getEvents(): AgentEvent[] {
    return this.#events.splice(0);
  }

  getServiceChecks(): AgentServiceCheck[] {
    return this.#serviceChecks.splice(0);
  }

  hasEvents(): boolean {
    return this.#events.length > 0;
  }

  #sample(kind: MetricKind, name: string, value: unknown, rest: unknown[]): void {
    this.#keep('The metric', name, () =>
      this.#metrics.add(kind, name, value, this.#optionsOf(name, rest, metricOptionNames)),
    );
  }

  #optionsOf(name: string, rest: unknown[], names: readonly string[]): object {
    return optionsOf(rest, names, (part) => this.#warn(`In the call for "${lineOf(name, 80)}", ${part}.`));
  }

  #keep(subject: string, name: unknown, keep: () => void): void {
    try {
      keep();
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      this.#warn(`${subject} "${lineOf(name ?? '', 80)}" was dropped: ${error.message}.`);
    }
  }

  #warn(warning: string): void {
    if (this.#warned.size >= maxWarnings || this.#warned.has(warning)) return;
    this.#warned.add(warning);
    this.log.warn(warning);
  }
}

export function flush(check: AgentCheck): Collected {
  return { metrics: check.getMetrics(), events: check.getEvents(), serviceChecks: check.getServiceChecks() };
}

/** One line for `agent info`. Node's `fetch` keeps the useful half of its error in `cause`. */
export function describeFailure(error: unknown): string {
  const message = messageOf(error);
  const cause = error instanceof Error && error.cause ? messageOf(error.cause) : '';
  return plainText(message === 'fetch failed' && cause ? `${message}: ${cause}` : message, 1024);
}
