import { createHmac, randomBytes } from 'node:crypto';
import { Sealer } from '@roundcall/core/sealing';
import { wrongSecret, type Competitions } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';

export interface Flag {
  team: number;
  name: string;
  points: number;
  value: string;
}

/** Values come from a key of their own, so planted flags outlast a reset, and a restore under a new secret. */
export class Flags {
  private readonly sealer: Sealer<string>;
  private made: { version: number | null; byValue: Map<string, Flag> } | undefined;

  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    secret: string,
  ) {
    this.sealer = new Sealer(secret, 'flag key');
  }

  async list(): Promise<Flag[]> {
    return [...(await this.byValue()).values()];
  }

  async find(value: string): Promise<Flag | undefined> {
    return (await this.byValue()).get(value.trim().toLowerCase());
  }

  private async byValue(): Promise<Map<string, Flag>> {
    const { competition, version } = await this.competitions.current();
    if (this.made?.version === version) return this.made.byValue;
    const { teams = [], flags = [] } = competition?.config ?? {};
    const key = await this.key();
    const byValue = new Map<string, Flag>();
    for (const { number: team } of teams) {
      for (const { name, points } of flags) {
        const value = `flag{${createHmac('sha256', key).update(`${team} ${name}`).digest('hex').slice(0, 32)}}`;
        byValue.set(value, { team, name, points, value });
      }
    }
    this.made = { version, byValue };
    return byValue;
  }

  private async key(): Promise<string> {
    await this.pool.query('UPDATE competition SET sealed_flag_key = $1 WHERE sealed_flag_key IS NULL', [
      this.sealer.seal(randomBytes(32).toString('hex')),
    ]);
    const [{ sealed }] = await this.pool.query<[{ sealed: string }]>(
      'SELECT sealed_flag_key AS sealed FROM competition',
    );
    const key = this.sealer.open(sealed);
    if (key === undefined) throw wrongSecret();
    return key;
  }
}
