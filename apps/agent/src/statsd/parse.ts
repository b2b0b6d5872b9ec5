import type {
  Dimensions,
  EventFields,
  MetricKind,
  ServiceCheckOptions,
  ServiceStatus,
} from '@roundcall/monitoring/agent-checks';
import { parseTags } from './tags.js';

export interface MetricLine {
  kind: MetricKind;
  name: string;
  values: (number | string)[];
  weight: number;
  /** It is a gauge with a sign, in plain statsd. */
  relative: boolean;
  dimensions: Dimensions;
  /** Seconds. */
  timestamp?: number;
}

export type StatsdLine =
  | MetricLine
  | { kind: 'event'; fields: EventFields }
  | { kind: 'service check'; name: string; status: ServiceStatus; options: ServiceCheckOptions };

const kinds = new Map<string, MetricKind>([
  ['g', 'gauge'],
  ['c', 'counter'],
  ['h', 'histogram'],
  ['ms', 'histogram'],
  ['d', 'histogram'],
  ['s', 'set'],
]);
// What Datadog's clients add about the sender.
const origin = /^(c|e|card):/;
const eventKeys = { h: 'host', k: 'aggregation_key', p: 'priority', s: 'source_type_name', t: 'alert_type' };

function numberOf(text: string): number {
  return text.length <= 64 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
}

const withBreaks = (text: string): string => text.replaceAll('\\n', '\n');

function parseMetric(line: string): MetricLine | undefined {
  // monasca-statsd's dict comes last, and may hold any character.
  const dict = line.indexOf('|#{');
  const [head = '', type = '', ...fields] =
    dict < 0 ? line.split('|') : [...line.slice(0, dict).split('|'), line.slice(dict + 1)];
  const colon = head.indexOf(':');
  const kind = kinds.get(type);
  const text = head.slice(colon + 1);
  if (colon < 1 || !kind || text === '' || /[\p{Cc}\ufffd]/u.test(head)) return undefined;
  const texts = kind === 'set' ? [text] : text.split(':');
  const values = kind === 'set' ? texts : texts.map(numberOf);
  if (kind !== 'set' && !values.every(Number.isFinite)) return undefined;
  const parsed: MetricLine = {
    kind,
    name: head.slice(0, colon),
    values,
    weight: 1,
    relative: false,
    dimensions: {},
  };
  for (const field of fields) {
    if (field.startsWith('#')) {
      const dimensions = parseTags(field.slice(1));
      if (!dimensions) return undefined;
      parsed.dimensions = { ...parsed.dimensions, ...dimensions };
    } else if (field.startsWith('@')) {
      const rate = numberOf(field.slice(1));
      if (!(rate >= 1e-9 && rate <= 1)) return undefined;
      parsed.weight = 1 / rate;
    } else if (/^T\d+$/.test(field)) parsed.timestamp = Number(field.slice(1));
    else if (!origin.test(field)) return undefined;
  }
  // Only plain statsd has changes to a gauge, and it has no field but the rate.
  const plain = texts.length === 1 && fields.every((field) => field.startsWith('@'));
  return { ...parsed, relative: plain && kind === 'gauge' && /^[+-]/.test(text) };
}

/** The fields such as `|d:1700000000` that end an event or a service check, with its tags. */
function parseFields(text: string, keys: Record<string, string>): Record<string, unknown> | undefined {
  const found: Record<string, unknown> = {};
  if (text !== '' && !text.startsWith('|')) return undefined;
  for (const field of text.split('|').slice(1)) {
    const key = field[1] === ':' ? keys[field.charAt(0)] : undefined;
    if (key) found[key] = field.slice(2);
    else if (field.startsWith('#')) found.tags = field.slice(1).split(',');
    else if (/^d:\d+$/.test(field)) found.timestamp = Number(field.slice(2));
    else if (!origin.test(field)) return undefined;
  }
  return found;
}

function parseEvent(line: string): StatsdLine | undefined {
  const [head, titleLength, textLength] = /^_e\{(\d{1,5}),(\d{1,5})\}:/.exec(line) ?? [];
  if (!head) return undefined;
  const [middle, end] = [Number(titleLength), Number(titleLength) + 1 + Number(textLength)];
  const body = line.slice(head.length);
  // The lengths are in bytes, but older clients count characters.
  for (const whole of [Buffer.from(body), [...body]]) {
    const part = (from: number, to?: number): string =>
      Array.isArray(whole) ? whole.slice(from, to).join('') : whole.toString('utf8', from, to);
    const fields =
      end <= whole.length && part(middle, middle + 1) === '|' && parseFields(part(end), eventKeys);
    if (fields)
      return {
        kind: 'event',
        fields: {
          ...fields,
          msg_title: withBreaks(part(0, middle)),
          msg_text: withBreaks(part(middle + 1, end)),
        },
      };
  }
  return undefined;
}

function parseServiceCheck(line: string): StatsdLine | undefined {
  // The message may hold a bar, so it runs to the end, or to the fields that newer clients put after it.
  const [, name, status, rest = '', message = ''] =
    /^_sc\|([^|]+)\|([0-3])(.*?)(?:\|m:(.*))?$/s.exec(line) ?? [];
  const options = parseFields(rest, { h: 'hostname' });
  if (!name || !options) return undefined;
  const text = withBreaks(message.replace(/(\|(c|e|card):[^|]*){1,3}$/, '')).replaceAll('m\\:', 'm:');
  return {
    kind: 'service check',
    name,
    status: Number(status) as ServiceStatus,
    options: { ...options, message: text },
  };
}

/** Reads a line of statsd, DogStatsD or monasca-statsd. `undefined` if it is malformed. */
export function parseLine(line: string): StatsdLine | undefined {
  if (line.startsWith('_e{')) return parseEvent(line.replace(/\r$/, ''));
  return line.startsWith('_sc|') ? parseServiceCheck(line.trim()) : parseMetric(line.trim());
}
