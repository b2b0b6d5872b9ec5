import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Runs of packed measurements. What is stored already stays where it is, and is packed in the background. */
export class AddPackedMeasurements implements MigrationInterface {
  readonly name: string = 'AddPackedMeasurements1798400000000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      CREATE TABLE measurement_runs (
        series bigint NOT NULL,
        first_at bigint NOT NULL,
        last_at bigint NOT NULL,
        first_expiry bigint NOT NULL,
        last_expiry bigint NOT NULL,
        drop_at bigint NOT NULL,
        widest_gap bigint NOT NULL,
        count smallint NOT NULL,
        data bytea NOT NULL
      ) PARTITION BY LIST (drop_at);
      CREATE INDEX ON measurement_runs (series, last_at, first_at);

      ALTER TABLE metric_counts ADD COLUMN evicted_at bigint, ADD COLUMN evicted_before bigint;
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. Restore a backup instead.'));
  }
}
