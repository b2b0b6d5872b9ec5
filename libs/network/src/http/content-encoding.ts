import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { deflateStart } from './deflate-start.js';
import { headerValues, type RawHeaders } from './exchange.js';
import { unpackZstd } from './zstd.js';

export type Encoding = 'gzip' | 'deflate' | 'br' | 'zstd';

// As many as curl takes.
const maxLayers = 5;

/** A body's encodings, outermost first. As in browsers, a name that means nothing is passed over. */
export function encodingsOf(headers: RawHeaders): Encoding[] {
  const names = headerValues(headers, 'content-encoding').join().toLowerCase();
  return ((names.match(/gzip|deflate|\bbr\b|zstd/g) ?? []) as Encoding[]).slice(0, maxLayers + 1).reverse();
}

export function createInflater(): Transform {
  return zlib.createInflateRaw({ finishFlush: zlib.constants.Z_SYNC_FLUSH });
}

async function unpackLayer(encoding: Encoding, bytes: Buffer, limit: number): Promise<Buffer> {
  if (encoding === 'zstd') return unpackZstd(bytes, limit);
  const stream =
    encoding === 'br'
      ? zlib.createBrotliDecompress({ finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH }).end(bytes)
      : createInflater().end(bytes.subarray(deflateStart(bytes) ?? 0));
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of stream as AsyncIterable<Buffer>) {
    parts.push(part);
    if ((size += part.length) > limit) break;
  }
  return Buffer.concat(parts);
}

let turn: Promise<unknown> = Promise.resolve();

/**
 * Unpacks a body that has arrived, stopping soon after `limit` bytes. Brotli and Zstandard can each claim
 * megabytes of memory, so bodies take turns.
 */
export function unpackWhole(
  encodings: readonly Encoding[],
  read: () => Buffer,
  limit: number,
  signal: AbortSignal,
): Promise<Buffer> {
  const unpacked = turn.then(async () => {
    signal.throwIfAborted();
    if (encodings.length > maxLayers) throw new Error('It has too many encodings.');
    let bytes = read();
    for (const encoding of encodings) bytes = await unpackLayer(encoding, bytes, limit);
    return bytes;
  });
  turn = unpacked.then(
    () => {},
    () => {},
  );
  return unpacked;
}
