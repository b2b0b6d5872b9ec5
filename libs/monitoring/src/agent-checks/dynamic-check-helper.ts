import { InputError, suggest } from '@roundcall/input';
import type { AgentCheck } from './agent-check.js';
import type { Instance } from './check-file.js';
import { isRecord } from './fields.js';
import { compileMapping, mapLabels, mapName, type Mapping, type Rules } from './mapping.js';

export interface PushOptions {
  /** The endpoint's metadata, which the mapping turns into dimensions. */
  labels?: Record<string, unknown>;
  /** Needed only when several groups list the metric. The global mapping is the group `''`. */
  group?: string;
  timestamp?: number | Date;
  /** Mapped labels replace these. */
  defaultDimensions?: Record<string, unknown>;
  /** These replace mapped labels. */
  fixedDimensions?: Record<string, unknown>;
}

const methods = { gauges: 'gauge', rates: 'rate', counters: 'increment' } as const;
const maxDepth = 16;

/** Turns an endpoint's values into metrics, by the `mapping` of each instance. */
export class DynamicCheckHelper {
  readonly #compiled = new WeakMap<Instance, Map<string, Rules>>();
  readonly #check: AgentCheck;
  readonly #prefix: string | undefined;
  readonly #defaultMapping: Mapping | undefined;

  /** `prefix` starts every metric's name. `defaultMapping` serves the instances that have no `mapping`. */
  constructor(check: AgentCheck, prefix?: string | null, defaultMapping?: Mapping) {
    this.#check = check;
    this.#prefix = prefix ?? undefined;
    this.#defaultMapping = defaultMapping;
  }

  /** The groups that list this metric. It is empty for one that would be filtered out. */
  groupsOf(instance: Instance, metric: string): string[] {
    return [...this.#rulesOf(instance)].filter(([, rules]) => mapName(rules, metric)).map(([group]) => group);
  }

  /** Submits one value, and returns false if the mapping filtered it out. */
  pushMetric(instance: Instance, metric: string, value: number, options: PushOptions = {}): boolean {
    const group = options.group ?? this.#onlyGroupOf(instance, metric);
    const groups = this.#rulesOf(instance);
    const rules = groups.get(group);
    if (!rules) {
      throw new InputError(
        `The mapping has no group "${group}".${suggest(group, [...groups.keys()].slice(1))}`,
      );
    }
    const mapped = mapName(rules, metric);
    const labels = mapped && mapLabels(rules, options.labels ?? {});
    if (!mapped || !labels) return false;
    this.#check[methods[mapped.list]]([this.#prefix, group, mapped.name].filter(Boolean).join('.'), value, {
      timestamp: options.timestamp,
      dimensions: {
        ...this.#check.setDimensions(options.defaultDimensions, instance),
        ...labels,
        ...options.fixedDimensions,
      },
    });
    return true;
  }

  /**
   * Submits every number in a document. Nested names are joined with `_`. An object's texts are labels
   * for the numbers in it, and a place in a list is the label `index`.
   */
  pushMetricDict(instance: Instance, document: Record<string, unknown>, options: PushOptions = {}): void {
    const walk = (value: unknown, path: string[], labels: Record<string, unknown>, depth: number): void => {
      if (typeof value === 'number') this.pushMetric(instance, path.join('_'), value, { ...options, labels });
      if (depth >= maxDepth) return;
      if (Array.isArray(value)) {
        for (const [index, item] of value.entries()) walk(item, path, { ...labels, index }, depth + 1);
      } else if (isRecord(value)) {
        const entries = Object.entries(value);
        const inner = {
          ...labels,
          ...Object.fromEntries(entries.filter(([, item]) => typeof item === 'string')),
        };
        for (const [key, item] of entries) walk(item, [...path, key], inner, depth + 1);
      }
    };
    walk(document, [], options.labels ?? {}, 0);
  }

  #onlyGroupOf(instance: Instance, metric: string): string {
    const [group = '', ...others] = this.groupsOf(instance, metric);
    if (others.length === 0) return group;
    const names = [group, ...others].map((name) => name || 'the global mapping').join(' and ');
    throw new InputError(`The metric ${metric} is listed by ${names}. Pass the group to pushMetric.`);
  }

  #rulesOf(instance: Instance): Map<string, Rules> {
    let rules = this.#compiled.get(instance);
    if (!rules) {
      const mapping = instance.mapping ?? this.#defaultMapping;
      if (!mapping)
        throw new InputError('The instance has no mapping. Add one with gauges, rates or counters.');
      this.#compiled.set(instance, (rules = compileMapping(mapping)));
    }
    return rules;
  }
}
