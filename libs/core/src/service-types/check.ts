import type { Credentials, Result, Team } from './service.js';

/** Everything that a worker needs to judge one slot. */
export interface Check {
  round: number;
  team: Team;
  service: string;
  type: string;
  host: string;
  port?: number;
  points: number;
  timeoutMs: number;
  options: Record<string, unknown>;
  /** Secret, and the same for every team in a round. It decides each pick. */
  seed: string;
  /** The login, or the sentence that says why there is none. */
  credentials?: Credentials | { missing: string };
  stored?: Record<string, unknown>;
  lastResults?: Result[];
}

export const voidCauses = [
  'unjudged',
  'stalled',
  'local_error',
  'cut_off',
  'unknown_type',
  'missing_tool',
  'contract',
  'crash',
  'mass_check',
] as const;

export type VoidCause = (typeof voidCauses)[number];

/** A result as a worker sends it. */
export interface Verdict extends Result {
  cause?: VoidCause;
  /** The plugin's data, when the check changed it. */
  stored?: Record<string, unknown>;
}

export function voidVerdict(
  slot: { round: number; team: number; service: string },
  cause: VoidCause,
  error: string,
): Verdict {
  const { round, team, service } = slot;
  return {
    round,
    team,
    service,
    status: 'void',
    points: 0,
    error,
    log: [],
    durationMs: 0,
    checkedAt: new Date().toISOString(),
    cause,
  };
}

export function resultOf({ cause, stored, ...result }: Verdict): Result {
  return result;
}
