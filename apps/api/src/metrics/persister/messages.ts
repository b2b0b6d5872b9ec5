import type { PoolConfig } from 'pg';
import type { RetentionRules } from '@roundcall/monitoring/retention';
import type { Compacted } from '@roundcall/store/metrics';

export interface PersisterSettings {
  connection: PoolConfig;
  maxSeries: number;
  maxBytes: number;
}

export type Job =
  | { kind: 'measurements'; body: Uint8Array; tenant: string }
  | { kind: 'events' | 'service checks'; body: Uint8Array }
  /** The engine's own measurements, as JSON. They may use its names, and pass the cap on series. */
  | { kind: 'own'; json: string }
  | { kind: 'checks'; outcomes: CheckOutcome[] }
  | { kind: 'compact' };

export type CheckOutcome = [team: number, service: string, status: string, durationMs: number, at: number];

export type ToPersister = { id: number; job: Job } | { rules: RetentionRules };

export type Chore = 'Dropping expired metrics' | 'Measuring stored metrics' | 'Packing metrics';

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
  | { id: number; failure?: Failure; compacted?: Compacted }
  /** Why a chore failed, or null once it works. */
  | { chore: Chore; problem: string | null };
