import { dimensionsOfTags, type Dimensions } from '@roundcall/monitoring/agent-checks';

const text = String.raw`[ub]?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")`;
const entry = new RegExp(String.raw`\s*(${text}|[\w.+-]+)\s*:\s*(${text}|[\w.+-]+)\s*(?:,|$)`, 'gy');
const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

function unquoted(literal: string): string {
  const [, inside] = /^[ub]?['"](.*).$/s.exec(literal) ?? [];
  return (
    inside?.replace(
      /\\(?:x([\da-f]{2})|u([\da-f]{4})|(.))/gs,
      (_, byte?: string, unit?: string, letter: string = '') => {
        const hex = byte ?? unit;
        return hex ? String.fromCharCode(parseInt(hex, 16)) : (escapes[letter] ?? letter);
      },
    ) ?? literal
  );
}

/** What follows `|#`: DogStatsD's `k:v,bare`, or the Python dict that monasca-statsd prints. `undefined` if malformed. */
export function parseTags(field: string): Dimensions | undefined {
  if (!field.startsWith('{')) return dimensionsOfTags(field.split(',').filter(Boolean));
  const inside = field.slice(1, -1).trim();
  const entries = [...inside.matchAll(entry)];
  if (!field.endsWith('}') || entries.reduce((sum, [all]) => sum + all.length, 0) !== inside.length)
    return undefined;
  const given = entries.filter(([, , value]) => value !== 'None');
  return Object.fromEntries(given.map(([, key = '', value = '']) => [unquoted(key), unquoted(value)]));
}
