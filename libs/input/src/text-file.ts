import { readFileSync, statSync } from 'node:fs';
import { codeOf, InputError, messageOf } from './errors/input-error.js';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Reads UTF-8 or UTF-16, with or without a BOM, and turns every line ending into `\n`. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // A legacy code page cannot be told from another, and a wrong guess would change a password.
    const [before = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
    const line = before.split(/\r\n|\r|\n/).length;
    throw new InputError(
      `${name}:${line}: this line is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`,
    );
  }
  if (text.includes('\0')) {
    throw new InputError(`${name} holds NUL bytes, so it is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
  return text.replace(/^\ufeff+/, '').replace(/\r{1,2}\n|\r/g, '\n');
}

export function describeSize(bytes: number): string {
  return bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 10} KiB`;
}

export function readTextFile(path: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new InputError(`${path} is not a file. Give the path of a file.`);
    if (stats.size > maxBytes)
      throw new InputError(`${path} is larger than the limit of ${describeSize(maxBytes)}.`);
    bytes = readFileSync(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (codeOf(error) === 'ENOENT') throw new InputError(`${path} does not exist. Check the path.`);
    throw new InputError(`${path} cannot be read: ${messageOf(error)}`);
  }
  return decodeText(bytes, path);
}
