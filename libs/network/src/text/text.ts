import { isUtf8 } from 'node:buffer';

/** A server's bytes as text: UTF-8 if they are valid as that, and Latin-1 if not. */
export function decodeText(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** The start of a server's text on one line, in quotes, for an error. */
export function quote(text: string | Buffer, maxLength: number = 120): string {
  const whole = typeof text === 'string' ? text : decodeText(text.subarray(0, 4096));
  const line = whole.slice(0, 4096).trim().replace(/\s+/g, ' ');
  if (line.length <= maxLength) return `"${line}"`;
  // The cut falls between words, since half a password would no longer be recognised and hidden.
  const space = line.lastIndexOf(' ', maxLength);
  return `"${line.slice(0, space > 0 ? space : maxLength)}…"`;
}
