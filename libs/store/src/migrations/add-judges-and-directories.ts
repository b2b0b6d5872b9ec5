import type { MigrationInterface, QueryRunner } from 'typeorm';

/** The judge role, and users who sign in through a directory. `directory` names such a user there. */
export class AddJudgesAndDirectories implements MigrationInterface {
  readonly name: string = 'AddJudgesAndDirectories1798100000000';

  async up(runner: QueryRunner): Promise<void> {
    await runner.query(`
      ALTER TABLE users
        ADD COLUMN directory text UNIQUE,
        DROP CONSTRAINT users_role_check,
        ADD CONSTRAINT users_role_check CHECK (role IN ('staff', 'judge', 'blue', 'red', 'agent')),
        DROP CONSTRAINT users_check1,
        ADD CONSTRAINT users_can_sign_in CHECK (hash IS NOT NULL OR in_file OR directory IS NOT NULL);

      ALTER TABLE tokens
        DROP CONSTRAINT tokens_role_check,
        ADD CONSTRAINT tokens_role_check CHECK (role IN ('staff', 'judge', 'blue', 'red', 'agent'));
    `);
  }

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. Restore a backup instead.'));
  }
}
