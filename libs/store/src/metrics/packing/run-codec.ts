// A run is measurements of one series, oldest first. Its bytes are a stored format: add to it, and change nothing.
//
//   version (1), then four columns: timestamps, TTLs, values and value_meta
//   a column is its length (3 bytes), then a byte that names its form, then the form's bytes
//   the top bit of a form's byte says that its bytes are deflated
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import {
  decodeDoubles,
  decodePlanes,
  decodeWholes,
  encodeDoubles,
  encodePlanes,
  encodeWholes,
  maxWhole,
} from './columns.js';

export interface Point {
  at: number;
  expires: number;
  value: number;
  /** JSON. */
  meta: string | undefined;
}

const version = 1;
const deflated = 0x80;
/** A form below these is a place in `scales`: each value times that scale is a whole number. */
const forms = { doubles: 0x70, planes: 0x71, constant: 0x72, lines: 0x73 };
// People round to decimals, and sizes in KiB or MiB are bytes over a power of two.
const scales = [1, 10, 100, 256, 1000, 1024, 1e4, 1e5, 1e6, 2 ** 20];

function columnOf(form: number, plain: Buffer): Buffer {
  const options = { strategy: form < scales.length ? constants.Z_FILTERED : constants.Z_DEFAULT_STRATEGY };
  const squeezed = plain.length > 16 ? deflateRawSync(plain, { ...options, memLevel: 6 }) : plain;
  const body = squeezed.length < plain.length ? squeezed : plain;
  const head = Buffer.from([0, 0, 0, body === plain ? form : form | deflated]);
  head.writeUIntBE(body.length, 0, 3);
  return Buffer.concat([head, body]);
}

function encodeNumbers(numbers: readonly number[]): Buffer {
  if (numbers.every((number) => Object.is(number, numbers[0])))
    return columnOf(forms.constant, encodeDoubles(numbers.slice(0, 1)));
  // Adding 0 turns -0, which a varint cannot hold, into a number that differs from it.
  const fits = (number: number, scale: number): boolean =>
    Math.abs(number * scale) < maxWhole && Object.is((Math.round(number * scale) + 0) / scale, number);
  for (const [form, scale] of scales.entries()) {
    if (numbers.every((number) => fits(number, scale)))
      return columnOf(form, encodeWholes(numbers.map((number) => Math.round(number * scale))));
  }
  const [whole, split] = [
    columnOf(forms.doubles, encodeDoubles(numbers)),
    columnOf(forms.planes, encodePlanes(numbers)),
  ];
  return whole.length <= split.length ? whole : split;
}

function decodeNumbers(form: number, bytes: Buffer): number[] {
  if (form === forms.planes) return decodePlanes(bytes);
  const scale = scales[form];
  return scale ? decodeWholes(bytes).map((whole) => whole / scale) : decodeDoubles(bytes);
}

/** No two of the points may have one timestamp. */
export function encodeRun(points: readonly Point[]): Buffer {
  // JSON holds no line break.
  const metas = points.map(({ meta }) => meta ?? '').join('\n');
  return Buffer.concat([
    Buffer.from([version]),
    encodeNumbers(points.map(({ at }) => at)),
    encodeNumbers(points.map(({ at, expires }) => expires - at)),
    encodeNumbers(points.map(({ value }) => value)),
    columnOf(forms.lines, Buffer.from(metas.trimEnd())),
  ]);
}

export function decodeRun(run: Buffer): Point[] {
  if (run[0] !== version) throw new Error(`Packed measurements have the unknown format ${run[0]}.`);
  let place = 1;
  const column = (): [form: number, bytes: Buffer] => {
    const form = run.readUInt8(place + 3);
    const body = run.subarray(place + 4, (place += 4 + run.readUIntBE(place, 3)));
    return [form & ~deflated, form & deflated ? inflateRawSync(body) : body];
  };
  const [times, ttls, values] = [
    decodeNumbers(...column()),
    decodeNumbers(...column()),
    decodeNumbers(...column()),
  ];
  const metas = column()[1].toString().split('\n');
  const pick = (numbers: number[], index: number): number => numbers[numbers.length > 1 ? index : 0] ?? 0;
  return times.map((at, index) => ({
    at,
    expires: at + pick(ttls, index),
    value: pick(values, index),
    meta: index < metas.length ? metas[index] || undefined : undefined,
  }));
}
