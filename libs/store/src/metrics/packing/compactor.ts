import type { PoolConfig } from 'pg';
import { MetricsDatabase } from '../metrics-database.js';
import { Partitions } from '../partitions.js';
import { SeriesCatalogue } from '../series-catalogue.js';
import { Eviction } from './eviction.js';
import { Packer } from './packer.js';
import { emptyTableBytes, Space } from './space.js';

/** Younger measurements stay unpacked, where retries and late arrivals are cheap. */
export const packAfterMs = 3_600_000;

// Evicting to well under the bound makes it rare.
const keptShare = 0.7;
const advisoryLock = 7_263_204;

export interface Compacted {
  packed: number;
  bytesBefore: number;
  bytesAfter: number;
}

/** Keeps metrics small, on connections of its own. Any number of processes may have one. */
export class Compactor {
  private readonly database: MetricsDatabase;
  private readonly partitions: Partitions;
  private readonly space: Space;
  private readonly packer: Packer;

  constructor(connection: PoolConfig) {
    // Writers queue behind a rewrite that waits for its lock, so it does not wait long.
    this.database = new MetricsDatabase(connection, 2, { lock_timeout: '1s', work_mem: '16MB' });
    this.partitions = new Partitions(this.database);
    this.space = new Space(this.database);
    this.packer = new Packer(this.database, this.partitions);
  }

  /** Packs what is older than `before`: by default, all that is over an hour old. */
  async compact(before?: number): Promise<Compacted> {
    await this.partitions.setClock();
    const bytesBefore = await this.space.bytes();
    const packed = await this.packer.pack(before ?? this.partitions.now - packAfterMs);
    if (packed > 0 || before === undefined) await this.space.reclaim(false);
    return { packed, bytesBefore, bytesAfter: await this.space.bytes() };
  }

  /** Packs everything, and only if that is not enough removes the oldest. One process does so at a time. */
  async shrinkTo(maxBytes: number): Promise<void> {
    await this.database.alone(advisoryLock, async () => {
      if ((await this.space.bytes()) <= maxBytes) return;
      await this.packer.pack(Number.MAX_SAFE_INTEGER);
      const fixed = ((await this.space.tables()).length * emptyTableBytes) / 2;
      await new Eviction(this.database, this.partitions).evictTo(
        Math.max(maxBytes - fixed, maxBytes / 4) * keptShare,
      );
      await new SeriesCatalogue(this.database, 0).removeExpired();
      if (!(await this.space.reclaim(true)))
        throw new Error('A long read, such as a backup, keeps the space from being given back.');
    });
  }

  close(): Promise<void> {
    return this.database.close();
  }
}
