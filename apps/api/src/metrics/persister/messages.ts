import type { PoolConfig } from 'pg';
import type { RetentionRules } from '@roundcall/monitoring/retention';

export interface PersisterSettings {
  connection: PoolConfig;
  maxSeries: number;
}

export type Job =
  | { kind: 'measurements'; body: Uint8Array; tenant: string }
  | { kind: 'events' | 'service checks'; body: Uint8Array }
  /** The engine's own measurements, as JSON. They may use its names, and pass the cap on series. */
  | { kind: 'own'; json: string }
  | { kind: 'checks'; outcomes: CheckOutcome[] };

export type CheckOutcome = [team: number, service: string, status: string, durationMs: number, at: number];

export type ToPersister = { id: number; job: Job } | { rules: RetentionRules };

export interface Failure {
  message: string;
  /** Of a refusal. A fault has none. */
  status?: number;
  details?: object;
  code?: string | undefined;
}

export type FromPersister =
  /** A batch of this many measurements is valid, and is being stored. */
  | { id: number; received: number }
  | { id: number; failure?: Failure }
  /** Why dropping what has expired failed, or null once it works. */
  | { sweepFailure: string | null };
