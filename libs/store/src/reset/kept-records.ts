// A reset keeps the record that goes as a backup inside the database, where every replica and every later backup has it.
import { Readable, Writable } from 'node:stream';
import { InputError } from '@roundcall/input';
import { Archive, writeArchive, type Manifest } from '../backup/archive.js';
import { listTables } from '../backup/catalogue.js';
import { writeSnapshot } from '../backup/snapshot.js';
import type { Sql } from '../database/database.js';

const pieceBytes = 2 ** 20;
// A reset leaves these alone, and they may be far larger than the record.
const leftOut = /^(kept_|measurement|metric_|alarm|heartbeats$|events$|(latest_)?service_checks$)/;

/** `transaction` holds the locks that keep the record still, while another connection of the pool reads it. */
export async function keepRecord(
  pool: Sql,
  transaction: Sql,
  round: number,
  author: string,
): Promise<number> {
  const [{ id }] = await transaction.query<[{ id: number }]>(
    'INSERT INTO kept_records (round, author) VALUES ($1, $2) RETURNING id',
    [round, author],
  );
  let position = 0;
  const output = new Writable({
    highWaterMark: pieceBytes,
    writev(chunks, done): void {
      const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk as Buffer));
      transaction
        .query('INSERT INTO kept_pieces (record, position, bytes) VALUES ($1, $2, $3)', [
          id,
          position++,
          bytes,
        ])
        .then(() => done(), done);
    },
  });
  const names = (await listTables(transaction)).map(({ name }) => name).filter((name) => !leftOut.test(name));
  await pool.transaction('REPEATABLE READ', (sql) => writeSnapshot(sql, names, output, { release: '' }));
  return id;
}

/** Writes a kept record as a backup of its own, and gives its last closed round. */
export async function writeKeptRecord(
  sql: Sql,
  id: number,
  output: Writable,
  heading: Pick<Manifest, 'release' | 'secret'>,
): Promise<number> {
  const records = await sql.query<{ id: number; round: number }[]>(
    'SELECT id, round FROM kept_records ORDER BY id',
  );
  const record = records.find((kept) => kept.id === id);
  if (!record) {
    const known = records.map((kept) => `${kept.id} (${kept.round} rounds)`).join(', ');
    throw new InputError(`No reset has kept a record ${id}.${known && ` There is: ${known}.`}`);
  }
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let position = 0; ; position++) {
      const [piece] = await sql.query<{ bytes: Buffer }[]>(
        'SELECT bytes FROM kept_pieces WHERE record = $1 AND position = $2',
        [id, position],
      );
      if (!piece) return;
      yield piece.bytes;
    }
  }
  const archive = new Archive(Readable.from(pieces(), { objectMode: false }), `The kept record ${id}`);
  await writeArchive({ ...(await archive.manifest()), ...heading }, () => archive.rows(), output);
  await archive.finish();
  return record.round;
}
