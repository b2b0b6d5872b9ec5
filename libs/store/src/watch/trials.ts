import { randomUUID } from 'node:crypto';
import type { Result } from '@roundcall/core';
import type { Sql } from '../database/database.js';

const prefix = 'trial-';

/** A trial is a check that staff run by hand. Its seed is no round's, so its result can never be scored. */
export const newTrialSeed = (): string => `${prefix}${randomUUID()}`;
export const isTrial = (seed: string): boolean => seed.startsWith(prefix);

/** Carries a trial's result from the replica that took it off the queue to the one that waits for it. */
export class Trials {
  constructor(private readonly pool: Sql) {}

  async put(seed: string, [result]: readonly Result[]): Promise<void> {
    if (!result) return;
    await this.pool.query(
      `WITH unclaimed AS (DELETE FROM trials WHERE seed <> $1 AND stored_at < now() - interval '10 minutes')
       INSERT INTO trials (seed, result) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
      [seed, JSON.stringify(result)],
    );
  }

  async take(seed: string): Promise<Result | undefined> {
    const [row] = await this.pool.query<{ result: Result }[]>(
      'WITH taken AS (DELETE FROM trials WHERE seed = $1 RETURNING result) SELECT result FROM taken',
      [seed],
    );
    return row?.result;
  }
}
