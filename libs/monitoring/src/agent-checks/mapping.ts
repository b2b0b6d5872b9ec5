import { createRequire } from 'node:module';
import type * as Re2 from 're2js';
import { InputError, messageOf, suggest } from '@roundcall/input';
import { isRecord } from './fields.js';
import type { Dimensions } from './reports.js';

export type DimensionMapping = string | { source_key?: string; regex?: string; separator?: string } | null;

export interface MappingGroup {
  gauges?: readonly string[];
  rates?: readonly string[];
  counters?: readonly string[];
  dimensions?: Record<string, DimensionMapping>;
}

export interface Mapping extends MappingGroup {
  groups?: Record<string, MappingGroup>;
}

const lists = ['gauges', 'rates', 'counters'] as const;

/** The match groups if the whole text fits, and `undefined` if it does not. */
type Pattern = (text: string) => string[] | undefined;

interface DimensionRule {
  source: string;
  pattern: Pattern | undefined;
  separator: string;
  onlyFilters: boolean;
}

export interface Rules {
  metrics: { list: (typeof lists)[number]; pattern: Pattern }[];
  dimensions: Map<string, DimensionRule>;
}

// An endpoint controls the text, so a backtracking engine would let it stall the agent.
function patternOf(source: string, where: string): Pattern {
  const { RE2JS } = createRequire(import.meta.url)('re2js') as typeof Re2;
  let compiled: Re2.RE2JS;
  try {
    compiled = RE2JS.compile(source);
  } catch (error) {
    throw new InputError(`${where} holds "${source}", which is not an RE2 pattern: ${messageOf(error)}`);
  }
  return (text) => {
    const matcher = compiled.matcher(text);
    if (!matcher.matches()) return undefined;
    return Array.from({ length: matcher.groupCount() }, (_, index) => matcher.group(index + 1) ?? '');
  };
}

function sectionOf(value: unknown, where: string, keys?: readonly string[]): Record<string, unknown> {
  const section = value ?? {};
  if (!isRecord(section)) throw new InputError(`${where} must be names with values.`);
  const unknown = keys && Object.keys(section).find((key) => !keys.includes(key) && section[key] !== null);
  if (unknown) throw new InputError(`${where} has no key "${unknown}".${suggest(unknown, keys)}`);
  return section;
}

function dimensionRuleOf(target: string, given: unknown, where: string): DimensionRule {
  const spec = typeof given === 'object' ? given : { source_key: given };
  const { source_key, regex, separator } = sectionOf(spec, where, ['source_key', 'regex', 'separator']);
  const source = regex === undefined || regex === null ? undefined : String(regex);
  return {
    source: String(source_key ?? target),
    pattern: source === undefined ? undefined : patternOf(source, `${where}.regex`),
    separator: String(separator ?? '-'),
    onlyFilters: source !== undefined && /^\^?(?:[^\\.*+?|()[\]{}]|\\\W)*$/.test(source),
  };
}

function rulesOf(section: Record<string, unknown>, where: string, inherited?: Rules): Rules {
  const dimensions = new Map(inherited?.dimensions);
  for (const [target, spec] of Object.entries(sectionOf(section.dimensions, `${where}.dimensions`))) {
    dimensions.set(target, dimensionRuleOf(target, spec, `${where}.dimensions.${target}`));
  }
  const metrics = lists.flatMap((list) =>
    [section[list] ?? []]
      .flat()
      .map((source) => ({ list, pattern: patternOf(String(source), `${where}.${list}`) })),
  );
  return { metrics, dimensions };
}

/** The rules of each group. The global ones are under the empty name. */
export function compileMapping(mapping: unknown): Map<string, Rules> {
  const top = sectionOf(mapping, 'mapping', [...lists, 'dimensions', 'groups']);
  const global = rulesOf(top, 'mapping');
  const compiled = new Map([['', global]]);
  for (const [name, group] of Object.entries(sectionOf(top.groups, 'mapping.groups'))) {
    const where = `mapping.groups.${name}`;
    compiled.set(name, rulesOf(sectionOf(group, where, [...lists, 'dimensions']), where, global));
  }
  return compiled;
}

/** `FilesystemUsage.total` becomes `filesystem_usage_total`. */
export function normalizeName(name: string): string {
  return name
    .replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/^_|_$/g, '');
}

export function mapName(
  rules: Rules,
  name: string,
): { list: (typeof lists)[number]; name: string } | undefined {
  for (const { list, pattern } of rules.metrics) {
    const groups = pattern(name);
    if (groups) return { list, name: normalizeName(groups.length > 0 ? groups.join('_') : name) };
  }
  return undefined;
}

/** The dimensions for these labels, or `undefined` when a pattern filters the measurement out. */
export function mapLabels(rules: Rules, labels: Record<string, unknown>): Dimensions | undefined {
  const mapped: [string, string][] = [];
  for (const [target, { source, pattern, separator, onlyFilters }] of rules.dimensions) {
    if (!Object.hasOwn(labels, source)) continue;
    const label = String(labels[source] ?? '');
    const groups = pattern ? pattern(label) : [];
    if (!groups) return undefined;
    const value = groups.length > 0 ? groups.join(separator) : label;
    // These characters mean something in a query's filter.
    if (!onlyFilters) mapped.push([target, value.replace(/[<>={}(),"\\|;&]/g, '_')]);
  }
  return Object.fromEntries(mapped);
}
