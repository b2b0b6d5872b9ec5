import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onAbort } from '../sockets/target.js';

const maxBytesInMemory = 128 * 1024;
const nothing: Buffer = Buffer.alloc(0);

/**
 * Holds a reply. Given a signal, it puts all but the start in a nameless temporary file until that
 * aborts, so that hundreds of servers that each stall after a megabyte cannot bloat the worker.
 */
export class Spool {
  // One buffer, since a list of chunks would cost a hundred bytes for each byte that a server drips.
  private memory: Buffer = nothing;
  private inMemory: number = 0;
  private file: number | undefined;
  private inFile: number = 0;

  constructor(private signal?: AbortSignal) {}

  append(chunk: Buffer): void {
    const size = this.inMemory + chunk.length;
    if (this.signal?.aborted) return;
    if (this.signal && size > maxBytesInMemory) this.file ??= this.open(this.signal);
    if (this.file !== undefined) return this.appendToFile(this.file, chunk);
    if (size > this.memory.length) {
      const larger = Buffer.allocUnsafe(Math.max(size, 2 * this.memory.length));
      this.memory.copy(larger, 0, 0, this.inMemory);
      this.memory = larger;
    }
    this.inMemory += chunk.copy(this.memory, this.inMemory);
  }

  read(): Buffer {
    const start = this.memory.subarray(0, this.inMemory);
    if (this.file === undefined) return start;
    const whole = Buffer.concat([start], this.inMemory + this.inFile);
    readSync(this.file, whole, this.inMemory, this.inFile, 0);
    return whole;
  }

  private open(signal: AbortSignal): number | undefined {
    try {
      const path = join(tmpdir(), `roundcall-${randomUUID()}`);
      const file = openSync(path, 'wx+', 0o600);
      onAbort(signal, () => {
        this.file = undefined;
        closeSync(file);
      });
      unlinkSync(path);
      return file;
    } catch {
      // With no temporary folder to write in, memory has to do.
      return (this.signal = undefined);
    }
  }

  private appendToFile(file: number, chunk: Buffer): void {
    try {
      for (let done = 0; done < chunk.length;) done += writeSync(file, chunk, done);
      this.inFile += chunk.length;
    } catch {
      // The disk is full. A long reply must not earn a void by that, so memory has to do.
      this.memory = Buffer.concat([this.read(), chunk]);
      this.inMemory = this.memory.length;
      this.file = this.signal = undefined;
    }
  }
}
