// Columns of numbers as bytes that deflate well.

/** Larger whole numbers could overflow a double once they are subtracted and doubled. */
export const maxWhole = 2 ** 49;

/** The first number, the usual step, and how each step differs from it, as zigzag varints. */
export function encodeWholes(numbers: readonly number[]): Buffer {
  const steps = numbers.slice(1).map((number, index) => number - (numbers[index] ?? 0));
  const usual = Float64Array.from(steps).sort()[steps.length >> 1] ?? 0;
  const bytes = Buffer.allocUnsafe(8 * (numbers.length + 1));
  let size = 0;
  for (const signed of [numbers[0] ?? 0, usual, ...steps.map((step) => step - usual)]) {
    let rest = signed < 0 ? -2 * signed - 1 : 2 * signed;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes[size++] = 128 + (rest % 128);
    bytes[size++] = rest;
  }
  return bytes.subarray(0, size);
}

export function decodeWholes(bytes: Buffer): number[] {
  let place = 0;
  const next = (): number => {
    let rest = 0;
    for (let weight = 1, byte = 128; byte >= 128; weight *= 128) {
      byte = bytes[place++] ?? 0;
      rest += (byte & 127) * weight;
    }
    return rest % 2 === 0 ? rest / 2 : -(rest + 1) / 2;
  };
  let number = next();
  const usual = next();
  const numbers = [number];
  while (place < bytes.length) numbers.push((number += usual + next()));
  return numbers;
}

/** Each double whole, for values that recur. */
export function encodeDoubles(values: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(8 * values.length);
  values.forEach((value, index) => bytes.writeDoubleBE(value, 8 * index));
  return bytes;
}

export function decodeDoubles(bytes: Buffer): number[] {
  const values: number[] = [];
  for (let place = 0; place < bytes.length; place += 8) values.push(bytes.readDoubleBE(place));
  return values;
}

/** Every double's first byte, then every second byte and so on, each XORed with the one before: for values that drift. */
export function encodePlanes(values: readonly number[]): Buffer {
  const doubles = encodeDoubles(values);
  const planes = Buffer.allocUnsafe(doubles.length);
  for (let place = 0; place < doubles.length; place++)
    planes[(place & 7) * values.length + (place >> 3)] =
      (doubles[place] ?? 0) ^ (place < 8 ? 0 : (doubles[place - 8] ?? 0));
  return planes;
}

export function decodePlanes(planes: Buffer): number[] {
  const count = planes.length / 8;
  const doubles = Buffer.allocUnsafe(planes.length);
  for (let place = 0; place < doubles.length; place++)
    doubles[place] =
      (planes[(place & 7) * count + (place >> 3)] ?? 0) ^ (place < 8 ? 0 : (doubles[place - 8] ?? 0));
  return decodeDoubles(doubles);
}
