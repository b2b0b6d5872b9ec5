import { createHmac, randomBytes } from 'node:crypto';
import { Sealer } from '@roundcall/core/sealing';
import { columnsOf, type Sql } from '../database/database.js';
import { signedKinds, type KindName, type SignedKind } from './signed-kinds.js';

/** The end of the chain of signatures. It is sealed, so a restore under a new secret carries every signature over. */
export interface Head {
  /** Signs the entries and tags the results. */
  key: string;
  entries: number;
  last: string;
  /** How signing began: with the record, at an upgrade, or after the head before this one was lost. */
  origin: { how: 'new' | 'upgrade' | 'lost'; at: string; round: number };
}

interface Entry {
  position: number;
  kind: string;
  key: number;
  digest: string;
  signature: string;
}

const signatureOf = ({ key }: Head, previous: string, entry: Omit<Entry, 'signature'>): string =>
  createHmac('sha256', key)
    .update(JSON.stringify([previous, entry.position, entry.kind, entry.key, entry.digest]))
    .digest('base64');

/** The digests of some entries of a kind, or of all. */
function digestsOf(
  sql: Sql,
  { table, key, columns, where = 'true' }: SignedKind,
  keys?: readonly number[],
): Promise<Pick<Entry, 'key' | 'digest'>[]> {
  return sql.query(
    `SELECT ${key} AS key, encode(sha256(convert_to(json_build_array(${columns.join(', ')})::text, 'UTF8')), 'base64') AS digest
     FROM ${table} WHERE ${where} AND ($1::int[] IS NULL OR ${key} = ANY($1)) ORDER BY 1`,
    [keys],
  );
}

/** Makes any change to the record evident, unless it was made with the secret. Each signature covers the one before. */
export class Signatures {
  private readonly sealer: Sealer<Head>;

  constructor(secret: string) {
    this.sealer = new Sealer(secret, 'record');
  }

  /** Opens the value of `competition.sealed_record`. */
  open(sealed: string | null): Head | undefined {
    return this.sealer.open(sealed);
  }

  async head(sql: Sql): Promise<Head | undefined> {
    const [{ sealed }] = await sql.query<[{ sealed: string | null }]>(
      'SELECT sealed_record AS sealed FROM competition',
    );
    return this.open(sealed);
  }

  /** Starts a chain under a new key. Call it inside `Competitions.locked`. */
  async begin(sql: Sql, how: Head['origin']['how']): Promise<Head> {
    const [{ round, at }] = await sql.query<[{ round: number; at: Date }]>(
      'SELECT round, now() AS at FROM competition',
    );
    const head = {
      key: randomBytes(32).toString('hex'),
      entries: 0,
      last: '',
      origin: { how, at: at.toISOString(), round },
    };
    await sql.query('DELETE FROM signatures');
    await this.keep(sql, head);
    return head;
  }

  /** Signs new entries, or with no keys all of a kind. `sql` is the transaction that made them, and now holds the competition's lock. */
  async sign(sql: Sql, kind: KindName, keys?: readonly number[]): Promise<void> {
    const digests = await digestsOf(sql, signedKinds[kind], keys);
    await sql.query('SELECT 1 FROM competition FOR UPDATE');
    const head = (await this.head(sql)) ?? (await this.begin(sql, 'lost'));
    const entries = digests.map(({ key, digest }): Entry => {
      const entry = { position: ++head.entries, kind, key, digest };
      head.last = signatureOf(head, head.last, entry);
      return { ...entry, signature: head.last };
    });
    // A row that someone put in the way must not stop the rounds.
    await sql.query(
      `INSERT INTO signatures (position, kind, key, digest, signature)
       SELECT * FROM unnest($1::int[], $2::text[], $3::int[], $4::text[], $5::text[]) ON CONFLICT DO NOTHING`,
      columnsOf(entries, ['position', 'kind', 'key', 'digest', 'signature']),
    );
    await this.keep(sql, head);
  }

  /** Names each entry that was changed or removed, in the order of signing, and then each that was added. */
  async check(sql: Sql, head: Head): Promise<string[]> {
    const kinds = new Map<string, SignedKind>(Object.entries(signedKinds));
    const nameOf = (kind: string, key: number): string => `${kinds.get(kind)?.noun ?? 'Entry'} ${key}`;
    const unsigned = new Map<string, string>();
    for (const [kind, definition] of kinds)
      for (const { key, digest } of await digestsOf(sql, definition)) unsigned.set(nameOf(kind, key), digest);

    const problems: string[] = [];
    const signed = new Set<string>();
    let previous = { position: 0, signature: '', place: 'at the start of the record' };
    const gapTo = (position: number): void => {
      const count = position - previous.position - 1;
      problems.push(`${count === 1 ? 'An entry was' : `${count} entries were`} removed ${previous.place}.`);
    };
    for (const entry of await sql.query<Entry[]>('SELECT * FROM signatures ORDER BY position')) {
      const name = nameOf(entry.kind, entry.key);
      const digest = unsigned.get(name);
      if (entry.position < 1 || entry.position > head.entries) continue;
      if (entry.position > previous.position + 1) gapTo(entry.position);
      else if (entry.signature !== signatureOf(head, previous.signature, entry))
        problems.push(`${name} has a signature that was not made with the secret.`);
      if (signed.has(name)) problems.push(`${name} was taken out of the record, and then made again.`);
      else if (digest === undefined) problems.push(`${name} was removed.`);
      else if (digest !== entry.digest) problems.push(`${name} was changed.`);
      signed.add(name);
      previous = { ...entry, place: `after ${name.charAt(0).toLowerCase()}${name.slice(1)}` };
    }
    if (previous.position < head.entries) gapTo(head.entries + 1);
    else if (previous.signature !== head.last)
      problems.push('The last signature is not the one that was made.');
    const added = [...unsigned.keys()].filter((name) => !signed.has(name));
    return [...problems, ...added.map((name) => `${name} was added without the secret.`)];
  }

  private async keep(sql: Sql, head: Head): Promise<void> {
    await sql.query('UPDATE competition SET sealed_record = $1', [this.sealer.seal(head)]);
  }
}
