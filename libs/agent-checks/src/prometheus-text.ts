export interface PrometheusSample {
  name: string;
  labels: Record<string, string>;
  value: number;
  /** It only grows, as a counter does. */
  cumulative: boolean;
  timestamp: Date | undefined;
}

const maxLineLength = 16_384;
const namePattern = /^[a-z_:][\w:]*/i;
const labelPattern = /\s*([a-z_]\w*)\s*=\s*"((?:[^"\\]|\\.)*)"\s*,?/isy;

function parseSample(line: string): Omit<PrometheusSample, 'cumulative'> | undefined {
  const name = namePattern.exec(line)?.[0];
  if (!name || line.length > maxLineLength) return undefined;
  let rest = line.slice(name.length).trimStart();
  const labels: [string, string][] = [];
  if (rest.startsWith('{')) {
    let end = (labelPattern.lastIndex = 1);
    for (let label; (label = labelPattern.exec(rest)); end = labelPattern.lastIndex) {
      const [, key = '', escaped = ''] = label;
      labels.push([key, escaped.replace(/\\(.)/gs, (_, next: string) => (next === 'n' ? '\n' : next))]);
    }
    rest = rest.slice(end).trimStart();
    if (!rest.startsWith('}')) return undefined;
    rest = rest.slice(1);
  }
  const [text = '', time = ''] = rest.trim().split(/\s+/);
  const value = Number(text);
  if (text === '' || (Number.isNaN(value) && !/^[+-]?(nan|inf|infinity)$/i.test(text))) return undefined;
  return {
    name,
    labels: Object.fromEntries(labels),
    value,
    timestamp: /^\d+$/.test(time) ? new Date(Number(time)) : undefined,
  };
}

/** Reads Prometheus's text format. NaN and infinite values are left out, since an idle summary is full of them. */
export function* parseExposition(text: string): Generator<PrometheusSample> {
  const types = new Map<string, string>();
  let number = 0;
  for (const [whole] of text.matchAll(/[^\n]*\n|[^\n]+/g)) {
    number += 1;
    const line = whole.trim();
    if (line === '' || line.startsWith('#')) {
      const [, family, type] = /^# TYPE (\S+) (\w+)/.exec(line) ?? [];
      if (family && type) types.set(family, type);
      continue;
    }
    const sample = parseSample(line);
    if (!sample) throw new Error(`Line ${number} of the answer is not in Prometheus's text format.`);
    const family = sample.name.replace(/_(total|sum|count|bucket)$/, '');
    const own = types.get(sample.name);
    const cumulative = own
      ? own === 'counter'
      : /^(counter|histogram|summary)$/.test(types.get(family) ?? '');
    if (Number.isFinite(sample.value)) yield { ...sample, cumulative };
  }
}
