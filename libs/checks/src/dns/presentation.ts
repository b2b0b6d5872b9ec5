import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';

// Records and names as dig and zone files write them: RFC 1035, 5.1.

/** Stands for a dot inside a label. No label is long enough to have it as its length. */
export const dotInLabel = '\x7f';

function unescape(text: string, dot: string = '.'): string {
  const bytes = Buffer.from(text)
    .toString('latin1')
    .replace(/\\(\d{3}|.)/gs, (_all, what: string) =>
      what.length === 3 ? String.fromCharCode(Number(what)) : what === '.' ? dot : what,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

/** A name to ask for, which may hold escapes or be an international one. */
export function wireName(query: string): string {
  return query.includes('\\') ? unescape(query, dotInLabel) : domainToASCII(query) || query;
}

/** One spelling for the many of a name, an address or a record that is not TXT. */
export function canonical(text: string): string {
  if (isIP(text) === 6 && !text.includes('%')) return new URL(`http://[${text}]`).hostname.slice(1, -1);
  return text
    .toLowerCase()
    .trim()
    .split(/\s+/)
    .map((word) => word.replace(/^"|[."]$/g, ''))
    .join(' ');
}

/** The records in some pasted text: one on each line, with or without its name, lifetime and type. */
export function recordsIn(text: string): string[] {
  const lines = text.split(/\r?\n/).filter((line) => line.trim() !== '');
  return (lines.length > 0 ? lines : [text]).map((line) =>
    line.replace(/^\S+\s+(\d+\s+)?IN\s+[A-Z]+\s+/, ''),
  );
}

/** What a pasted record may stand for: itself, or itself without quotes and escapes. */
export function meaningsOf(text: string, type: string): string[] {
  if (type !== 'TXT') return [text, unescape(text), domainToASCII(text)].filter(Boolean).map(canonical);
  const string = /"((?:[^"\\]|\\.)*)"\s*/gy;
  const strings = [...text.trim().matchAll(string)];
  const whole = strings.length > 0 && strings.map(([all]) => all).join('') === text.trim();
  return [text, unescape(whole ? strings.map(([, inside]) => inside).join('') : text)];
}
