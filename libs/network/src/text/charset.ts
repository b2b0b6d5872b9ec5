import { isUtf8 } from 'node:buffer';
import { headBytes, metaTags } from './html.js';

/** What a server said about its text. */
export interface TextHints {
  /** The encoding that it declared. */
  charset?: string;
  /** It is HTML or XML, so it may name its own encoding and hold character references. */
  markup?: boolean;
}

/** The charset in a Content-Type. */
export function charsetIn(type: string): string | undefined {
  return /charset\s*=\s*["']?([\w.:-]+)/i.exec(type)?.[1];
}

function encodingOf(label: string | undefined): string | undefined {
  try {
    return label && new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function encodingInMarkup(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, headBytes);
  const labels = metaTags(start).map((tag) =>
    tag.get('http-equiv')?.toLowerCase() === 'content-type'
      ? (tag.get('charset') ?? charsetIn(tag.get('content') ?? ''))
      : tag.get('charset'),
  );
  labels.push(/^<\?xml[^>]{0,100}encoding=["']([\w.:-]+)/.exec(start)?.[1]);
  const encoding = labels.slice(0, 64).map(encodingOf).find(Boolean);
  // A page in UTF-16 could not have been read this far.
  return encoding?.startsWith('utf-16') ? 'utf-8' : encoding;
}

/** The encoding that a text names, in a browser's order: its byte order mark, the server's word, its markup. */
export function declaredEncoding(bytes: Buffer, { charset, markup }: TextHints): string | undefined {
  const mark = bytes.toString('hex', 0, 3);
  if (mark === 'efbbbf') return 'utf-8';
  if (mark.startsWith('fffe')) return 'utf-16le';
  if (mark.startsWith('feff')) return 'utf-16be';
  return encodingOf(charset) ?? (markup ? encodingInMarkup(bytes) : undefined);
}

/** Text in the encoding that it names. Without one it is UTF-8 if it can be, and Windows-1252 if not. */
export function decodeDeclared(bytes: Buffer, hints: TextHints): string {
  const encoding = declaredEncoding(bytes, hints) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  // Unless it streams, Node 20 reads Windows-1252 as Latin-1.
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

/** Text as a form on a page in this encoding sends it. Encodings of several bytes get UTF-8. */
export function encodeForForm(text: string, encoding: string = 'utf-8'): Buffer {
  if (!/^(windows-|iso-8859-|koi8-|ibm866|macintosh)/.test(encoding)) return Buffer.from(text);
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  const letters = new TextDecoder(encoding).decode(everyByte, { stream: true });
  const spell = (letter: string): string =>
    letters.includes(letter) ? String.fromCharCode(letters.indexOf(letter)) : `&#${letter.codePointAt(0)};`;
  return Buffer.from([...text].map(spell).join(''), 'latin1');
}
