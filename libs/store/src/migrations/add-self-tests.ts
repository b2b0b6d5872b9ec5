import type { MigrationInterface, QueryRunner } from 'typeorm';

/** When each team last tested each service. A crash may forget it, and a backup leaves it out. */
export class AddSelfTests implements MigrationInterface {
  readonly name: string = 'AddSelfTests1798500000000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE UNLOGGED TABLE self_tests (
        team integer NOT NULL,
        service text NOT NULL,
        started_at timestamptz NOT NULL,
        PRIMARY KEY (team, service)
      )`);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. Restore a backup instead.'));
  }
}
