import { entryOf, type TeamChanges } from '@roundcall/core/competition';
import { Sealer } from '@roundcall/core/sealing';
import type { Credentials } from '@roundcall/core';
import { audit } from '../audit/audit-log.js';
import type { Sql } from '../database/database.js';
import { wrongSecret } from './competitions.js';

/** The passwords and info that teams have changed for themselves. */
export class Teams {
  private readonly sealer: Sealer<TeamChanges>;

  constructor(
    private readonly pool: Sql,
    secret: string,
  ) {
    this.sealer = new Sealer(secret, 'team changes');
  }

  /** True for a retired team too. */
  async exists(number: number): Promise<boolean> {
    return (await this.pool.query<unknown[]>('SELECT 1 FROM teams WHERE number = $1', [number])).length > 0;
  }

  /** Every team's changes, or one team's. */
  async changes(team?: number, sql: Sql = this.pool): Promise<Map<number, TeamChanges>> {
    const rows = await sql.query<{ number: number; sealed: string }[]>(
      'SELECT number, sealed_changes AS sealed FROM teams WHERE sealed_changes IS NOT NULL AND ($1::int IS NULL OR number = $1)',
      [team],
    );
    return new Map(
      rows.map(({ number, sealed }) => {
        const changes = this.sealer.open(sealed);
        if (!changes) throw wrongSecret();
        return [number, changes];
      }),
    );
  }

  setPasswords(team: number, pool: string, logins: readonly Credentials[], author: string): Promise<void> {
    const submitted = Object.fromEntries(logins.map(({ username, password }) => [username, password]));
    return this.pool.transaction(async (sql) => {
      await this.change(
        team,
        ({ passwords, info }) => ({
          passwords: { ...passwords, [pool]: { ...entryOf(passwords, pool), ...submitted } },
          info,
        }),
        sql,
      );
      await audit(sql, author, 'team.passwords', [
        `Change team ${team}'s passwords in the pool "${pool}" for: ${Object.keys(submitted).join(', ')}.`,
      ]);
    });
  }

  /** Null drops the team's own value. The log names only the keys, since any value may be a password. */
  setInfo(team: number, values: Record<string, string | null>, author: string): Promise<void> {
    const isSet = (entry: [string, string | null]): entry is [string, string] => entry[1] !== null;
    return this.pool.transaction(async (sql) => {
      await this.change(
        team,
        ({ passwords, info }) => ({
          passwords,
          info: Object.fromEntries(Object.entries({ ...info, ...values }).filter(isSet)),
        }),
        sql,
      );
      await audit(sql, author, 'team.info', [
        `Change team ${team}'s info: ${Object.keys(values).join(', ')}.`,
      ]);
    });
  }

  /** `sql` is a transaction, which holds the team's row until it ends. */
  async change(team: number, edit: (changes: TeamChanges) => TeamChanges, sql: Sql): Promise<void> {
    await sql.query('SELECT 1 FROM teams WHERE number = $1 FOR NO KEY UPDATE', [team]);
    const changes = (await this.changes(team, sql)).get(team) ?? { passwords: {}, info: {} };
    await sql.query('UPDATE teams SET sealed_changes = $2 WHERE number = $1', [
      team,
      this.sealer.seal(edit(changes)),
    ]);
  }
}
