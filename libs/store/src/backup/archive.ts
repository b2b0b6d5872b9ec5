import { createHash } from 'node:crypto';
import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { codeOf, InputError, messageOf } from '@roundcall/input';

// A backup is a gzip stream of the signature line and then frames, each a 32-bit length and that many bytes.
// The first frame is the manifest as JSON. Each table follows as COPY text, ended by an empty frame.
// The last 32 bytes are the SHA-256 of all before them.
const signature = 'roundcall backup 1\n';
const maxFrameBytes = 16 * 2 ** 20;
const usualFrameBytes = 256 * 2 ** 10;

const name = z.string().regex(/^\w{1,63}$/);
const integer = z.string().regex(/^-?\d{1,19}$/);

const manifestSchema = z.object({
  release: z.string(),
  createdAt: z.string(),
  /** The schema that the rows belong to. */
  migrations: z.array(name),
  /** Each comes after those that it refers to. */
  tables: z.array(z.object({ name, columns: z.array(name), partitions: z.array(integer) })),
  sequences: z.record(name, integer),
  /** The secret that the rows are sealed with, if the backup carries it. */
  secret: z.string().optional(),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type Table = Manifest['tables'][number];
type Rows = AsyncIterable<Buffer>;

function frame(payload: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(payload.length);
  return Buffer.concat([length, payload]);
}

async function* framesOf(manifest: Manifest, rowsOf: (table: Table) => Rows): Rows {
  yield Buffer.from(signature);
  yield frame(Buffer.from(JSON.stringify(manifest)));
  for (const table of manifest.tables) {
    for await (const chunk of rowsOf(table))
      for (let start = 0; start < chunk.length; start += usualFrameBytes)
        yield frame(chunk.subarray(start, start + usualFrameBytes));
    yield frame(Buffer.alloc(0));
  }
}

export async function writeArchive(
  manifest: Manifest,
  rowsOf: (table: Table) => Rows,
  output: Writable,
): Promise<void> {
  async function* summed(): Rows {
    const hash = createHash('sha256');
    for await (const bytes of framesOf(manifest, rowsOf)) {
      hash.update(bytes);
      yield bytes;
    }
    yield hash.digest();
  }
  await pipeline(Readable.from(summed(), { objectMode: false }), createGzip({ level: 3 }), output);
}

/** Reads a backup from front to back: `manifest`, then `rows` for each of its tables, then `finish`. */
export class Archive {
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private readonly hash = createHash('sha256');
  private held: Buffer = Buffer.alloc(0);
  private magic: Buffer = Buffer.alloc(0);

  constructor(
    input: Readable,
    private readonly label: string,
  ) {
    const gunzip = createGunzip();
    this.chunks = gunzip[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    // The iterator reports any error.
    pipeline(input, gunzip).catch(() => undefined);
    input.once('data', (first: Buffer) => (this.magic = first.subarray(0, 2)));
  }

  async manifest(): Promise<Manifest> {
    const line = (await this.take(signature.length)).toString('latin1');
    if (line !== signature) throw line.startsWith('roundcall backup ') ? this.newer() : this.foreign();
    const json = (await this.frame()).toString();
    try {
      return manifestSchema.parse(JSON.parse(json));
    } catch {
      throw this.damaged('its list of tables cannot be read');
    }
  }

  async *rows(): Rows {
    for (let bytes = await this.frame(); bytes.length > 0; bytes = await this.frame()) yield bytes;
  }

  async finish(): Promise<void> {
    const expected = this.hash.copy().digest();
    if (!expected.equals(await this.take(expected.length))) throw this.damaged('its checksum is wrong');
    if (this.held.length > 0 || (await this.more())) throw this.damaged('it goes on after its checksum');
  }

  /** Reads it all, only to find any damage. */
  async check(): Promise<Manifest> {
    const manifest = await this.manifest();
    for (let left = manifest.tables.length; left > 0;) if ((await this.frame()).length === 0) left -= 1;
    await this.finish();
    return manifest;
  }

  damaged(how: string): InputError {
    return new InputError(`${this.label} is damaged: ${how}. Nothing was restored. Use another copy.`);
  }

  newer(): InputError {
    return new InputError(
      `A newer roundcall made ${this.label}. Restore it with that release or a later one.`,
    );
  }

  private foreign(): InputError {
    return new InputError(
      `${this.label} is not a roundcall backup. Give the file that "roundcall backup" wrote, byte for byte.`,
    );
  }

  private async frame(): Promise<Buffer> {
    const length = (await this.take(4)).readUInt32BE();
    if (length > maxFrameBytes) throw this.damaged('a block is over 16 MiB');
    return this.take(length);
  }

  private async take(count: number): Promise<Buffer> {
    const parts = [this.held];
    for (let size = this.held.length; size < count;) {
      const chunk = await this.more();
      if (!chunk) throw this.damaged('it is cut short');
      parts.push(chunk);
      size += chunk.length;
    }
    const all = parts.length > 1 ? Buffer.concat(parts) : this.held;
    this.held = all.subarray(count);
    this.hash.update(all.subarray(0, count));
    return all.subarray(0, count);
  }

  private async more(): Promise<Buffer | undefined> {
    try {
      return (await this.chunks.next()).value;
    } catch (error) {
      const code = codeOf(error);
      if (!code?.startsWith('Z_')) throw new InputError(`${this.label} cannot be read: ${messageOf(error)}`);
      if (this.magic.toString('hex') !== '1f8b') throw this.foreign();
      throw this.damaged(code === 'Z_BUF_ERROR' ? 'it is cut short' : messageOf(error));
    }
  }
}
