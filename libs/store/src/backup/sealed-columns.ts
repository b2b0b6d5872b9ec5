import { Sealer } from '@roundcall/core/sealing';
import type { Sql } from '../database/database.js';

/** Each column that the secret seals, with its Sealer's purpose. A test fails if one named `sealed…` is missing. */
export const sealedColumns = [
  { table: 'competition_versions', column: 'sealed', purpose: 'competition' },
  { table: 'teams', column: 'sealed_changes', purpose: 'team changes' },
  { table: 'plugin_data', column: 'sealed', purpose: 'plugin data' },
  { table: 'competition', column: 'sealed_record', purpose: 'record' },
  { table: 'competition', column: 'sealed_flag_key', purpose: 'flag key' },
] as const;

const batchRows = 50;

export async function opensWith(sql: Sql, secret: string): Promise<boolean> {
  const [row] = await sql.query<{ sealed: string }[]>('SELECT sealed FROM competition_versions LIMIT 1');
  return !row || new Sealer(secret, sealedColumns[0].purpose).open(row.sealed) !== undefined;
}

export async function reseal(transaction: Sql, from: string, to: string): Promise<void> {
  for (const { table, column, purpose } of sealedColumns) {
    const [opener, sealer] = [new Sealer(from, purpose), new Sealer(to, purpose)];
    await transaction.query(
      `DECLARE sealed CURSOR FOR SELECT ctid::text AS place, ${column} AS text FROM ${table} WHERE ${column} IS NOT NULL`,
    );
    for (;;) {
      const rows = await transaction.query<{ place: string; text: string }[]>(
        `FETCH ${batchRows} FROM sealed`,
      );
      if (rows.length === 0) break;
      const resealed = rows.map(({ text }) => {
        const value = opener.open(text);
        return value === undefined ? text : sealer.seal(value);
      });
      await transaction.query(
        `UPDATE ${table} SET ${column} = new.text FROM unnest($1::tid[], $2::text[]) AS new (place, text)
         WHERE ctid = new.place`,
        [rows.map(({ place }) => place), resealed],
      );
    }
    await transaction.query('CLOSE sealed');
  }
}
