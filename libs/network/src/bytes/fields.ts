/** Builders for the fields of a binary message. */

function integer(size: number, write: 'writeUIntLE' | 'writeUIntBE'): (...values: number[]) => Buffer {
  return (...values) => {
    const bytes = Buffer.alloc(size * values.length);
    values.forEach((value, index) => bytes[write](value, index * size, size));
    return bytes;
  };
}

export const u8 = integer(1, 'writeUIntBE');
export const u16be = integer(2, 'writeUIntBE');
export const u32be = integer(4, 'writeUIntBE');
export const u16le = integer(2, 'writeUIntLE');
export const u32le = integer(4, 'writeUIntLE');

export const zeros = (count: number): Buffer => Buffer.alloc(count);
export const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');
export const join = (...parts: Buffer[]): Buffer => Buffer.concat(parts);
