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
  /** What the team has changed of this check, and the parts as the competition file has them. */
  edits?: { names: string[]; undone: Partial<Pick<Check, 'team' | 'options' | 'credentials'>> };
  /** For a mass service: the address is the team's own, and not one of the staff's for all teams. */
  ownAddress?: true;
  /** Other hosts of the team's that its options or info name. */
  ownHosts?: string[];
  /** Ends as soon as it reaches for the team. It only asks whether the check can get that far. */
  dryRun?: true;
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
  /** A void that rests on the type's word alone, so a value of the team's may be behind it. */
  claimed?: true;
  /** The plugin's data, when the check changed it. */
  stored?: Record<string, unknown>;
}

export const isFailure = ({ status }: Verdict): boolean => status === 'down' || status === 'partial';

export function voided(verdict: Verdict, cause: VoidCause, error: string): Verdict {
  return { ...verdict, status: 'void', points: 0, cause, error, stored: undefined };
}

export function downed({ cause, claimed, stored, ...verdict }: Verdict, error: string): Verdict {
  return { ...verdict, status: 'down', points: 0, error };
}

/** For a check that did not run to its end. */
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

export function resultOf({ cause, claimed, stored, ...result }: Verdict): Result {
  return result;
}
