// Controls, line separators, direction overrides and halves of surrogate pairs.
const harmful = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

function escape(character: string): string {
  if (character === '\n' || character === '\r' || character === '\t') return ' ';
  const code = character.charCodeAt(0).toString(16);
  return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code}`;
}

/** One line that is safe in a terminal, a log and PostgreSQL, of at most `maxBytes` in UTF-8. */
export function plainText(text: string, maxBytes: number): string {
  const line = text.slice(0, maxBytes + 1).replace(harmful, escape);
  if (line.length * 3 <= maxBytes || Buffer.byteLength(line) <= maxBytes) return line;
  const { read } = new TextEncoder().encodeInto(line, new Uint8Array(Math.max(0, maxBytes - 3)));
  return `${line.slice(0, read)}…`;
}
