import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '@roundcall/input';
import type { Outage } from '@roundcall/runtime';
import type { Batch } from './batches.js';

export interface Waiting {
  /** Its file's name: `SEQUENCE-LANE-COUNT.batch`. The file holds the path on one line and the body on the next. */
  name: string;
  /** The same for all batches that go to one path. */
  lane: string;
  count: number;
  bytes: number;
  /** Set when the disk refused it. */
  inMemory?: Batch;
}

const blockBytes = 4096;
const maxMemoryBytes = 8 * 2 ** 20;
const onDisk = (bytes: number): number => Math.ceil(bytes / blockBytes) * blockBytes;

/** Batches that the API has not acknowledged, oldest first. Each is written before it is sent. */
export class DiskBuffer {
  readonly waiting = new Set<Waiting>();
  /** Items waiting, and items lost to the limit or to a damaged file. */
  readonly counts = { waiting: 0, dropped: 0 };
  private bytes: number = 0;
  private memoryBytes: number = 0;
  private sequence: number = 0;

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly writing: Pick<Outage, 'failed' | 'succeeded'>,
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const name of readdirSync(folder).sort()) {
      const [, sequence, lane, count] = /^(\d{15})-(\w+)-(\d+)\.batch$/.exec(name) ?? [];
      if (name.endsWith('.batch.new')) rmSync(join(folder, name), { force: true });
      if (!lane) continue;
      this.sequence = Number(sequence);
      this.admit({ name, lane, count: Number(count), bytes: onDisk(statSync(join(folder, name)).size) });
    }
  }

  add(batch: Batch): void {
    const lane = createHash('sha256').update(batch.path).digest('hex').slice(0, 8);
    const name = `${String(++this.sequence).padStart(15, '0')}-${lane}-${batch.count}.batch`;
    const text = `${batch.path}\n${batch.body}`;
    const entry: Waiting = { name, lane, count: batch.count, bytes: onDisk(Buffer.byteLength(text)) };
    const path = join(this.folder, name);
    try {
      writeFileSync(`${path}.new`, text);
      renameSync(`${path}.new`, path);
      this.writing.succeeded();
    } catch (error) {
      // A full disk is when staff most need this host's metrics.
      this.writing.failed(messageOf(error).replace(/, \w+ '.*/, ''));
      this.unlink(`${name}.new`);
      entry.inMemory = batch;
    }
    this.admit(entry);
  }

  /** `undefined`, and the batch is dropped, if its file is damaged or gone. */
  read(entry: Waiting): Batch | undefined {
    if (entry.inMemory) return entry.inMemory;
    try {
      const [path = '', body = ''] = readFileSync(join(this.folder, entry.name), 'utf8').split('\n');
      if (path.startsWith('/') && Array.isArray(JSON.parse(body))) return { path, body, count: entry.count };
    } catch (error) {
      if (['EMFILE', 'ENFILE', 'ENOMEM'].includes(String((error as NodeJS.ErrnoException).code))) throw error;
    }
    this.drop(entry);
    return undefined;
  }

  /** False if it was dropped meanwhile. */
  remove(entry: Waiting): boolean {
    if (!this.waiting.delete(entry)) return false;
    this.account(entry, -1);
    this.unlink(entry.name);
    return true;
  }

  private unlink(name: string): void {
    try {
      rmSync(join(this.folder, name), { force: true });
    } catch {
      // It is sent again after a restart, and the API stores it once.
    }
  }

  private drop(entry: Waiting): void {
    if (this.remove(entry)) this.counts.dropped += entry.count;
  }

  private account({ bytes, count, inMemory }: Waiting, sign: 1 | -1): void {
    this.bytes += sign * bytes;
    this.counts.waiting += sign * count;
    if (inMemory) this.memoryBytes += sign * bytes;
  }

  private admit(entry: Waiting): void {
    this.waiting.add(entry);
    this.account(entry, 1);
    for (const oldest of this.waiting) {
      const full = this.bytes > this.maxBytes;
      if (oldest === entry || (!full && this.memoryBytes <= maxMemoryBytes)) break;
      if (full || oldest.inMemory) this.drop(oldest);
    }
  }
}
