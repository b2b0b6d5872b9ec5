import type { Sql } from '../database/database.js';

/** When each team last tested each of its services. It is in the database, so that every replica counts alike. */
export class SelfTests {
  constructor(private readonly pool: Sql) {}

  /** Takes the team's turn and gives 0, or else gives the milliseconds until its next. */
  async take(team: number, service: string, everySeconds: number): Promise<number> {
    const taken = await this.pool.query<unknown[]>(
      `INSERT INTO self_tests (team, service, started_at) VALUES ($1, $2, now())
       ON CONFLICT (team, service) DO UPDATE SET started_at = now()
       WHERE self_tests.started_at <= now() - $3 * interval '1 second' RETURNING 1`,
      [team, service, everySeconds],
    );
    if (taken.length > 0) return 0;
    const [row] = await this.pool.query<{ seconds: number }[]>(
      `SELECT extract(epoch FROM now() - started_at)::float8 AS seconds FROM self_tests WHERE team = $1 AND service = $2`,
      [team, service],
    );
    return Math.max(1, Math.min(everySeconds, everySeconds - (row?.seconds ?? everySeconds)) * 1000);
  }

  async giveBack(team: number, service: string): Promise<void> {
    await this.pool.query('DELETE FROM self_tests WHERE team = $1 AND service = $2', [team, service]);
  }
}
