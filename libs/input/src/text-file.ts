import { readFileSync, statSync } from 'node:fs';
import { codeOf, InputError, messageOf } from './errors/input-error.js';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Takes the note that a text was read as Windows-1252, with the first line in which that matters. */
export type OnGuess = (line: number, sentence: string) => void;

const guessed =
  'This is not UTF-8, so it was read as Windows-1252. Check its accented letters, or save it as UTF-8.';
// Text of another script has long runs of high bytes, and five bytes mean nothing in Windows-1252.
const otherCodePage = /[\x80-\xff]{5}|[\x81\x8d\x8f\x90\x9d]/;
const utf8Letter = /[\xc2-\xc5][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/;

function decodeLegacy(bytes: Uint8Array, name: string, encoding: string, onGuess?: OnGuess): string {
  const [before = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
  const line = before.split(/\r\n|\r|\n/).length;
  const raw = Buffer.from(bytes).toString('latin1');
  let cause = `is not valid ${encoding.toUpperCase()}`;
  if (onGuess && encoding === 'utf-8') {
    if (utf8Letter.test(raw)) cause = 'is not valid UTF-8, though other parts of the file are';
    else if (otherCodePage.test(raw)) cause = 'is in neither UTF-8 nor Windows-1252';
    else {
      onGuess(line, guessed);
      // Some releases of Node read this code page as Latin-1, unless it is streamed.
      return new TextDecoder('windows-1252').decode(bytes, { stream: true });
    }
  }
  throw new InputError(`${name}:${line}: this line ${cause}. Save the file as UTF-8.`);
}

/**
 * Reads UTF-8 or UTF-16, with or without a BOM, and turns every line ending into `\n`.
 * Windows-1252 can only be guessed, so it is read only for a caller who will say so.
 */
export function decodeText(bytes: Uint8Array, name: string, onGuess?: OnGuess): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    text = decodeLegacy(bytes, name, encoding, onGuess);
  }
  if (text.includes('\0')) {
    throw new InputError(`${name} holds NUL bytes, so it is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
  return text.replace(/^\ufeff+/, '').replace(/\r{1,2}\n|\r/g, '\n');
}

export function describeSize(bytes: number): string {
  return bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 10} KiB`;
}

export function readFileBytes(path: string, maxBytes: number): Buffer {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new InputError(`${path} is not a file. Give the path of a file.`);
    if (stats.size > maxBytes)
      throw new InputError(`${path} is larger than the limit of ${describeSize(maxBytes)}.`);
    return readFileSync(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (codeOf(error) === 'ENOENT') throw new InputError(`${path} does not exist. Check the path.`);
    throw new InputError(`${path} cannot be read: ${messageOf(error)}`);
  }
}

export function readTextFile(
  path: string,
  maxBytes: number,
  onGuess: OnGuess = (line, sentence) => console.error(`${path}:${line}: warning: ${sentence}`),
): string {
  return decodeText(readFileBytes(path, maxBytes), path, onGuess);
}
