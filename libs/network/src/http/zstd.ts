import type * as Fzstd from 'fzstd';
import { Cursor } from '../bytes/cursor.js';
import { lazyLibrary } from '../text/library.js';

export const fzstd = lazyLibrary<typeof Fzstd>('fzstd');

const magic = 0xfd2fb528;
// RFC 9659's limit for HTTP.
const maxWindowBytes = 8 * 1024 * 1024;
// The library moves its whole window after each block, however small that is.
const maxMovedBytes = 1024 * 1024 * 1024;

/** Reads a frame's header, as in RFC 8878, and returns the memory that the frame asks for. */
function readWindow(cursor: Cursor): number {
  if (cursor.u32le() !== magic) throw new Error('It is not Zstandard.');
  const flags = cursor.u8();
  const singleSegment = flags & 0x20 ? 1 : 0;
  const descriptor = singleSegment ? 0 : cursor.u8();
  cursor.skip([0, 1, 2, 4][flags & 3] ?? 0);
  const size = cursor.bytes([singleSegment, 2, 4, 8][flags >> 6] ?? 0);
  if (singleSegment) return 256 + size.reduceRight((sum, byte) => sum * 256 + byte, 0);
  return 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
}

/** Unpacks a body's first frame, stopping soon after `limit` bytes. */
export function unpackZstd(bytes: Buffer, limit: number): Buffer {
  const cursor = new Cursor(bytes, 'Zstandard');
  const window = readWindow(cursor);
  if (window > maxWindowBytes + 256) throw new Error('Its window is too large.');
  const parts: Uint8Array[] = [];
  let size = 0;
  const decoder = new (fzstd().Decompress)((part) => {
    parts.push(part);
    size += part.length;
  });
  for (let start = 0, moved = 0, last = false; !last && size <= limit && cursor.remaining >= 3;) {
    if ((moved += Math.max(window, 128 * 1024)) > maxMovedBytes) throw new Error('It has too many blocks.');
    const header = cursor.bytes(3).readUIntLE(0, 3);
    const repeatsOneByte = ((header >> 1) & 3) === 1;
    last = (header & 1) === 1;
    cursor.skip(Math.min(cursor.remaining, repeatsOneByte ? 1 : header >> 3));
    // The library starts only once it has 18 bytes, and a checksum may follow the last block.
    const block = bytes.subarray(start, cursor.offset);
    decoder.push(last ? Buffer.concat([block, Buffer.alloc(bytes.readUInt8(4) & 4)]) : block, last);
    start = cursor.offset;
  }
  return Buffer.concat(parts);
}
