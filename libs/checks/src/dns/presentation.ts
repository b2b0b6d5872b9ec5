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

// Node's function reads a URL's host, so it would cut "0/25.2.0.192.in-addr.arpa" at the slash.
const inAscii = (name: string): string =>
  name.replace(/[^.\s]+/g, (label) => (/[^ -~]/.test(label) && domainToASCII(label)) || label);

/** A name to ask for, which may hold escapes or be an international one. */
export function wireName(query: string): string {
  return query.includes('\\') ? unescape(query, dotInLabel) : inAscii(query.trim());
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

// A record's name, lifetime, class and type. Zone files may leave out the first, and one of the next two.
const recordStart =
  /^\S*\s+(?:\d+\w*\s+IN|IN\s+\d+\w*|IN|\d+(?=\s+(?:A|AAAA|CAA|CNAME|MX|NS|PTR|SOA|SRV|TXT)\s))\s+[A-Z]+\s+/;

/** Drops comments, and joins the lines that brackets hold together. */
function unfold(text: string): string {
  let open = false;
  return text.replace(/"(?:[^"\\\n]|\\.)*"|\\.|;.*|[()\n]/g, (piece) => {
    if (piece === '\n') return open ? ' ' : piece;
    if (piece === '(' || piece === ')') open = piece === '(';
    return /^["\\]/.test(piece) ? piece : ' ';
  });
}

/** The records in some pasted text: bare data on each line, or whole records as dig and zone files have them. */
export function recordsIn(text: string): string[] {
  // Bare text, such as a DMARC policy, may hold semicolons and brackets of its own.
  const hasWhole = text.split('\n').some((line) => recordStart.test(line));
  const lines = (hasWhole ? unfold(text) : text).split(/\r?\n/).filter((line) => line.trim() !== '');
  return (lines.length > 0 ? lines : [text]).map((line) =>
    hasWhole ? line.replace(recordStart, '').trim() : line,
  );
}

/** What a pasted record may stand for: itself, or itself without quotes and escapes. */
export function meaningsOf(text: string, type: string): string[] {
  if (type !== 'TXT') return [text, unescape(text), inAscii(text)].map(canonical);
  const string = /"((?:[^"\\]|\\.)*)"\s*/gy;
  const strings = [...text.trim().matchAll(string)];
  const whole = strings.length > 0 && strings.map(([all]) => all).join('') === text.trim();
  return [text, unescape(whole ? strings.map(([, inside]) => inside).join('') : text)];
}
