import type { MetricKind } from '@roundcall/monitoring/agent-checks';

export interface StatsdLine {
  kind: MetricKind;
  name: string;
  value: number | string;
  weight: number;
  relative: boolean;
  tags: string[];
}

const kinds = new Map<string, MetricKind>([
  ['g', 'gauge'],
  ['c', 'counter'],
  ['h', 'histogram'],
  ['ms', 'histogram'],
  ['s', 'set'],
]);

function numberOf(text: string): number {
  return text.length <= 64 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
}

/** Reads `name:value|type`, with `|@rate` and `|#tags` in any order. `undefined` if it is malformed. */
export function parseLine(line: string): StatsdLine | undefined {
  const [head = '', type = '', ...fields] = line.trim().split('|');
  const colon = head.indexOf(':');
  const kind = kinds.get(type);
  const text = head.slice(colon + 1);
  if (colon < 1 || !kind || text === '' || /[\p{Cc}\ufffd]/u.test(head)) return undefined;
  const value = kind === 'set' ? text : numberOf(text);
  if (kind !== 'set' && !Number.isFinite(value)) return undefined;
  // A sign on a gauge means a change. Clients set a negative value by sending 0 first.
  const relative = kind === 'gauge' && /^[+-]/.test(text);
  const parsed: StatsdLine = { kind, name: head.slice(0, colon), value, weight: 1, relative, tags: [] };
  for (const field of fields) {
    if (field.startsWith('#')) {
      parsed.tags = field.slice(1).split(',').filter(Boolean);
    } else if (field.startsWith('@')) {
      const rate = numberOf(field.slice(1));
      if (!(rate >= 1e-9 && rate <= 1)) return undefined;
      parsed.weight = 1 / rate;
    } else if (!/^(c:|e:|card:|T\d+$)/.test(field)) {
      // Those are what Datadog's clients add about the sender.
      return undefined;
    }
  }
  return parsed;
}
