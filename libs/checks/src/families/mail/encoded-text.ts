import { decodeDeclared } from '@roundcall/network';

// Each costs a decoder, and a real message has a handful.
const maxWords = 64;

function decodeWord(charset: string, encoding: string, text: string): string {
  const unquote = (): string =>
    text
      .replaceAll('_', ' ')
      .replace(/=([\da-f]{2})/gi, (_all, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  const bytes = /b/i.test(encoding) ? Buffer.from(text, 'base64') : Buffer.from(unquote(), 'latin1');
  return decodeDeclared(bytes, { charset });
}

/** The headers that are folded or hold RFC 2047's encoded words, one on a line, as a mail client shows them. */
export function shownHeaders(headers: Buffer): string {
  let words = 0;
  const fields = decodeDeclared(headers, {}).split(/\r?\n(?![ \t])/);
  return fields
    .filter((field) => /=\?|\n/.test(field))
    .map((field) => `${field.replace(/\r?\n/g, '').replace(/\?=[ \t]{1,16}=\?/g, '?==?')}\r\n`)
    .join('')
    .replace(
      /=\?([\w-]{1,40})\?([bq])\?([^?\s]{0,998})\?=/gi,
      (word, charset: string, encoding: string, text: string) =>
        ++words > maxWords ? word : decodeWord(charset, encoding, text),
    );
}

/** A folder's name out of IMAP's modified UTF-7. */
export function shownFolder(name: string): string {
  return name.replace(/&([\w+,]*)-/g, (_all, text: string) => {
    const bytes = Buffer.from(text.replaceAll(',', '/'), 'base64');
    return text
      ? bytes
          .subarray(0, bytes.length & ~1)
          .swap16()
          .toString('utf16le')
      : '&';
  });
}
