import type { Dimensions } from '../metrics/index.js';

export const alarmSources = [
  'rule',
  'host',
  'service check',
  'agent check',
  'storage',
  'control room',
] as const;
export type AlarmSource = (typeof alarmSources)[number];

/** Something that is wrong now. Its source, name and dimensions identify it, and its text may change. */
export interface Finding {
  name: string;
  dimensions: Dimensions;
  text: string;
}

export interface AlarmChange extends Finding {
  state: 'firing' | 'resolved';
}

export interface AlarmRule {
  name: string;
  metric: string;
  dimensions: Dimensions;
  above?: number | undefined;
  below?: number | undefined;
  /** Seconds. */
  for: number;
}

export const silentHost = 'host silent';

export const alarmLimits = {
  rules: 200,
  targets: 20,
  /** That one source, or one rule, lists. The rest are counted in one more. */
  listed: 1000,
  hosts: 20_000,
  /** In one heartbeat. */
  failures: 100,
};

export function breaks({ above = Infinity, below = -Infinity }: AlarmRule, value: number): boolean {
  return value > above || value < below;
}

/** Keeps a flood from burying the other alarms. */
export function atMostListed(findings: readonly Finding[], subject: string): Finding[] {
  const { listed } = alarmLimits;
  if (findings.length <= listed) return [...findings];
  const text = `More than ${listed} alarms fire, and the rest are not listed.`;
  return [...findings.slice(0, listed), { name: 'too many alarms', dimensions: { of: subject }, text }];
}
