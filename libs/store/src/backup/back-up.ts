import type { Writable } from 'node:stream';
import { InputError } from '@roundcall/input';
import { explainRefusal } from '@roundcall/runtime/connections';
import { wrongSecret } from '../competition/competitions.js';
import { connectDatabase } from '../database/database.js';
import { writeKeptRecord } from '../reset/kept-records.js';
import type { StoreSettings } from '../store.js';
import { listTables } from './catalogue.js';
import { opensWith } from './sealed-columns.js';
import { writeSnapshot } from './snapshot.js';

/** Writes one snapshot of a database that may be in use, or a record that a reset kept, and gives its last closed round. It never migrates. */
export async function backUp(
  { databaseUrl, secret }: StoreSettings,
  output: Writable,
  { release, withSecret, kept }: { release: string; withSecret: boolean; kept?: number },
): Promise<number> {
  const source = await connectDatabase(databaseUrl);
  try {
    const names = (await listTables(source.manager)).map(({ name }) => name);
    if (!names.includes('competition_versions'))
      throw new InputError('roundcall has stored nothing in this database. Check ROUNDCALL_DATABASE_URL.');
    if (!(await opensWith(source.manager, secret))) throw wrongSecret();
    const heading = { release, secret: withSecret ? secret : undefined };
    if (kept === undefined)
      return await source.transaction('REPEATABLE READ', (sql) => writeSnapshot(sql, names, output, heading));
    if (!names.includes('kept_records')) throw new InputError('No reset has kept a record in this database.');
    return await writeKeptRecord(source.manager, kept, output, heading);
  } catch (error) {
    throw explainRefusal(error, databaseUrl);
  } finally {
    await source.destroy();
  }
}
