// PostgreSQL's binary forms, which spare both sides the printing and parsing of numbers.

export interface StoredMeasurement {
  series: number;
  at: number;
  expires: number;
  dropAt: number;
  value: number;
  /** JSON. */
  meta: string | undefined;
}

const copyHeader = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const int8Oid = 20;

function putInt8(view: DataView, at: number, value: number): number {
  view.setInt32(at, 8);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32));
  view.setUint32(at + 8, value >>> 0);
  return at + 12;
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const copySql =
  'COPY measurements (series, at, expires, drop_at, value, value_meta) FROM STDIN (FORMAT binary)';

export function copyDataOf(rows: readonly StoredMeasurement[]): Buffer {
  let size = copyHeader.length + rows.length * 66 + 2;
  for (const { meta } of rows) if (meta) size += Buffer.byteLength(meta);
  const bytes = Buffer.allocUnsafe(size);
  const view = viewOf(bytes);
  let at = copyHeader.copy(bytes);
  for (const row of rows) {
    view.setInt16(at, 6);
    at = putInt8(view, at + 2, row.series);
    at = putInt8(view, at, row.at);
    at = putInt8(view, at, row.expires);
    at = putInt8(view, at, row.dropAt);
    view.setInt32(at, 8);
    view.setFloat64(at + 4, row.value);
    const length = row.meta ? bytes.write(row.meta, at + 16) : 0;
    view.setInt32(at + 12, length || -1);
    at += 16 + length;
  }
  view.setInt16(at, -1);
  return bytes;
}

/** A `bigint[]` parameter. */
export function int8Array(values: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(20 + values.length * 12);
  const view = viewOf(bytes);
  // One dimension, no nulls, the type, the length and the first index.
  [1, 0, int8Oid, values.length, 1].forEach((word, index) => view.setInt32(index * 4, word));
  values.forEach((value, index) => putInt8(view, 20 + index * 12, value));
  return bytes;
}
