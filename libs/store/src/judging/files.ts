import { createHash } from 'node:crypto';
import { describeSize } from '@roundcall/input';
import { eventLimits } from '@roundcall/core/competition';
import type { Attachment } from '@roundcall/routes';
import { ConflictError } from '../competition/refused-changes.js';
import { columnsOf, type Sql } from '../database/database.js';
import { Turns } from './turns.js';

const chunkBytes = 256 * 2 ** 10;

/** Whose allowance a file counts against. */
export type Holder = `team ${number}` | 'red' | 'staff';

export interface KeptFile {
  id: number;
  name: string;
  size: number;
  sha256: string;
}

export class TooLargeError extends Error {}

export function allowanceOf(holder: Holder): number {
  return holder.startsWith('team') ? eventLimits.teamBytes : 10 * eventLimits.teamBytes;
}

export function overAllowance(holder: Holder): TooLargeError {
  return new TooLargeError(
    `This would take the files of ${holder} past their limit of ${describeSize(allowanceOf(holder))}. Send less.`,
  );
}

/** `owner` is the route of what they belong to. */
export function attachmentsOf(files: readonly Omit<KeptFile, 'id'>[], owner: string): Attachment[] {
  return files.map(({ name, size, sha256 }, index) => ({
    name,
    size,
    sha256,
    url: `/api/v1${owner}/files/${index + 1}`,
  }));
}

/** Files as rows of 256 KiB. Each row is a statement of its own, so a slow sender or reader holds no connection. */
export class Files {
  // Apart, so that a judge's download does not queue behind a deadline's uploads.
  private readonly writing = new Turns(3);
  private readonly reading = new Turns(2);

  constructor(private readonly pool: Sql) {}

  /** The file is nobody's until `keep`, and is swept away without it. */
  async write(holder: Holder, name: string, source: AsyncIterable<Buffer>): Promise<KeptFile> {
    // The commit of `keep` puts these on disk too, so they need not wait for it one by one.
    const unhurried = `FROM set_config('synchronous_commit', 'off', true)`;
    const [{ id }] = await this.writing.take(() =>
      this.pool.query<[{ id: number }]>(`INSERT INTO files (holder) SELECT $1 ${unhurried} RETURNING id`, [
        holder,
      ]),
    );
    const hash = createHash('sha256');
    const chunk = Buffer.allocUnsafe(chunkBytes);
    let size = 0;
    const store = (length: number): Promise<unknown> =>
      this.writing.take(() =>
        this.pool.query(`INSERT INTO file_chunks SELECT $1, $2, $3 ${unhurried}`, [
          id,
          (size - length) / chunkBytes,
          chunk.subarray(0, length),
        ]),
      );
    try {
      for await (const bytes of source) {
        hash.update(bytes);
        for (let from = 0; from < bytes.length;) {
          const copied = bytes.copy(chunk, size % chunkBytes, from);
          from += copied;
          size += copied;
          if (size % chunkBytes === 0) await store(chunkBytes);
        }
      }
      if (size % chunkBytes > 0) await store(size % chunkBytes);
    } catch (error) {
      this.discard([{ id }]);
      throw error;
    }
    return { id, name, size, sha256: hash.digest('hex') };
  }

  /** Call it in the transaction that stores what the files belong to, under the competition's lock. */
  async keep(sql: Sql, holder: Holder, files: readonly KeptFile[]): Promise<void> {
    if (files.length === 0) return;
    // A database that crashed during the upload may have lost some of it.
    const [, whole] = await sql.query<[unknown, number]>(
      `UPDATE files SET size = new.size, sha256 = new.sha256
       FROM unnest($1::int[], $2::int[], $3::text[]) AS new (id, size, sha256)
       WHERE files.id = new.id
         AND new.size = (SELECT coalesce(sum(length(bytes)), 0) FROM file_chunks WHERE file = new.id)`,
      columnsOf(files, ['id', 'size', 'sha256']),
    );
    if (whole !== files.length) throw new ConflictError('Part of a file was lost on its way. Send it again.');
    if ((await this.roomOf(holder, sql)) < 0) throw overAllowance(holder);
  }

  async roomOf(holder: Holder, sql: Sql = this.pool): Promise<number> {
    const [{ used }] = await sql.query<[{ used: number }]>(
      'SELECT coalesce(sum(size), 0)::float8 AS used FROM files WHERE holder = $1',
      [holder],
    );
    return allowanceOf(holder) - used;
  }

  /** It never removes a kept file, since a commit whose reply was lost looks like a failure. */
  discard(files: readonly { id: number }[]): void {
    for (const { id } of files) this.remove(id).catch(() => undefined);
  }

  /** Removes what a killed process or a reset left behind. */
  async sweep(): Promise<void> {
    const stale = await this.pool.query<{ id: number }[]>(
      `SELECT id FROM files WHERE sha256 IS NULL AND created_at < now() - interval '1 hour'`,
    );
    for (const { id } of stale) await this.remove(id);
  }

  /** The id of an inject's file. */
  async find(sha256: string, sql: Sql = this.pool): Promise<number | undefined> {
    const [file] = await sql.query<{ id: number }[]>(
      `SELECT id FROM files WHERE holder = 'staff' AND sha256 = $1 LIMIT 1`,
      [sha256],
    );
    return file?.id;
  }

  /** Throws in place of the last piece if the file is not the one that was sent. */
  async *read({ id, size, sha256 }: KeptFile): AsyncGenerator<Buffer> {
    const hash = createHash('sha256');
    const count = Math.ceil(size / chunkBytes);
    for (let position = 0; position < count; position += 1) {
      const [row] = await this.reading.take(() =>
        this.pool.query<{ bytes: Buffer }[]>(
          'SELECT bytes FROM file_chunks WHERE file = $1 AND position = $2',
          [id, position],
        ),
      );
      if (row) hash.update(row.bytes);
      if (!row || (position === count - 1 && hash.digest('hex') !== sha256))
        throw new ConflictError(
          'The stored file is not the one that was sent. "roundcall verify" tells more.',
        );
      yield row.bytes;
    }
  }

  private async remove(id: number): Promise<void> {
    await this.writing.take(() =>
      this.pool.query('DELETE FROM files WHERE id = $1 AND sha256 IS NULL', [id]),
    );
  }
}
