import { now, type MetricsDatabase } from '../metrics-database.js';

export interface StorageState {
  /** Those that count toward the cap. */
  series: number;
  /** What is older than this was removed for room, `evictedMsAgo`. */
  evictedBefore: number | null;
  evictedMsAgo: number | null;
  /** The server's data folder, if it is reached on this machine and tells. */
  folder: string | null;
}

export async function readStorageState(database: MetricsDatabase): Promise<StorageState> {
  const [state] = await database.rows<StorageState>(
    `SELECT series, evicted_before::float8 AS "evictedBefore", (${now} - evicted_at)::float8 AS "evictedMsAgo",
       CASE WHEN coalesce(inet_client_addr() = inet_server_addr(), true)
         AND pg_has_role('pg_read_all_settings', 'USAGE') THEN current_setting('data_directory') END AS folder
     FROM metric_counts`,
  );
  return state as StorageState;
}
