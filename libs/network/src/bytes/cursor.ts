/** Reads the fields of one binary message. A field that runs past its end is the server's fault. */
export class Cursor {
  offset: number = 0;

  constructor(
    readonly message: Buffer,
    private readonly protocol: string,
  ) {}

  get remaining(): number {
    return this.message.length - this.offset;
  }

  /** Moves to an offset that the message or its layout gives. */
  at(offset: number): this {
    this.offset = offset;
    return this;
  }

  skip(count: number): this {
    this.bytes(count);
    return this;
  }

  bytes(count: number): Buffer {
    if (!(count >= 0 && this.offset >= 0 && count <= this.remaining)) throw malformed(this.protocol);
    return this.message.subarray(this.offset, (this.offset += count));
  }

  u8(): number {
    return this.bytes(1).readUInt8();
  }

  u16be(): number {
    return this.bytes(2).readUInt16BE();
  }

  u32be(): number {
    return this.bytes(4).readUInt32BE();
  }

  u16le(): number {
    return this.bytes(2).readUInt16LE();
  }

  u32le(): number {
    return this.bytes(4).readUInt32LE();
  }
}

export function malformed(protocol: string): Error {
  return new Error(`The server's reply is not valid ${protocol}.`);
}
