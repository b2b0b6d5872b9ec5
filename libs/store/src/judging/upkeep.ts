// What a reset and `verify` do with the judges' part of the record.
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { Files, type KeptFile } from './files.js';

/** Call it in the reset's transaction. The files go with the next sweep, since there may be gigabytes of them. */
export async function resetJudging(sql: Sql): Promise<void> {
  await sql.query(`
    DELETE FROM decisions; DELETE FROM submissions; DELETE FROM findings; DELETE FROM incidents;
    DELETE FROM announcements; DELETE FROM stops WHERE ended_at IS NOT NULL;
    UPDATE files SET size = NULL, sha256 = NULL, created_at = 'epoch' WHERE holder <> 'staff';
    UPDATE competition SET judged = judged + 1`);
}

/** Reads every file of the record, and names each that differs from its receipt. */
export async function verifyFiles(sql: Sql): Promise<string[]> {
  const sent = await sql.query<{ owner: string; file: KeptFile }[]>(`
    SELECT DISTINCT ON (file) noun || ' ' || id AS owner, file
    FROM (SELECT 'submission' AS noun, id, files FROM submissions
      UNION ALL SELECT 'finding', id, files FROM findings
      UNION ALL SELECT 'incident report', id, files FROM incidents) owners,
      jsonb_array_elements(files) file
    ORDER BY file, id`);
  const files = new Files(sql);
  const differences: string[] = [];
  for (const { owner, file } of sent) {
    try {
      // Reading a file to its end checks its digest.
      await finished(Readable.from(files.read(file)).resume());
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      differences.push(`The file ${JSON.stringify(file.name)} of ${owner} is not the one that was sent.`);
    }
  }
  return differences;
}
