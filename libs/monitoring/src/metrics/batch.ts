import { InputError } from '@roundcall/input/errors';
import { FieldError, isFields, type Fields } from './fields.js';

const notJson = (): InputError => new InputError('The body is not valid JSON.');

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // Python writes these two as bare words. Read as an overflow, they are refused with their field's name.
    const mended = text.replace(/"(?:[^"\\]|\\.)*"?|NaN|Infinity/gs, (token) =>
      token[0] === '"' ? token : '1e999',
    );
    if (mended === text) throw notJson();
    return parse(mended);
  }
}

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let escapes = 0;
    while (text[at - escapes - 1] === '\\') escapes++;
    if (escapes % 2 === 0) return at;
  }
  throw notJson();
}

/** Parsed at once, 10 MiB of brackets would take hundreds of megabytes, so a long list is cut between its items. */
function* slicesOf(text: string, size: number): Generator<unknown[]> {
  if (text.length <= size) return yield [parse(text)].flat();
  const tooLong = new FieldError('', `is longer than ${size} characters`);
  if (text[0] !== '[') throw text[0] === '{' ? tooLong : notJson();
  let start = 1;
  let itemStart = 1;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 0x22) at = closingQuote(text, at);
    else if (code === 0x5b || code === 0x7b) depth++;
    else if (code === 0x5d || code === 0x7d) depth--;
    if (at - itemStart > size) {
      if (itemStart > start) yield parse(`[${text.slice(start, itemStart - 1)}]`) as unknown[];
      throw tooLong;
    }
    if (depth === 0) break;
    if (code !== 0x2c || depth > 1) continue;
    itemStart = at + 1;
    if (at - start < size) continue;
    yield sliceOf(`[${text.slice(start, at)}]`);
    start = itemStart;
  }
  if (text.length - itemStart > size + 2) throw notJson();
  yield start === 1 ? (parse(text) as unknown[]) : sliceOf(`[${text.slice(start)}`);
}

function sliceOf(text: string): unknown[] {
  const items = parse(text) as unknown[];
  // A cut is made at a comma, which must have an item on each side.
  if (items.length === 0) throw notJson();
  return items;
}

/** Calls `take` for the one item of a body, or for each of its list. A `FieldError` is given the item's index. */
export function readBatch(body: string, take: (item: Fields) => void, sliceSize: number = 2 ** 18): void {
  let index = 0;
  try {
    for (const items of slicesOf(body.trim(), sliceSize)) {
      for (const item of items) {
        if (!isFields(item)) throw new FieldError('', 'must be an object');
        take(item);
        index++;
      }
    }
  } catch (error) {
    if (error instanceof FieldError) error.index = index;
    throw error;
  }
}
