import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { describeDuration } from '@roundcall/input';
import { findFault, maxLostShare, type Verdict } from '@roundcall/core';

// A server may give up on a client that has been silent this long.
const longStallMs = 2000;

/** A library or a plugin may have swallowed the EMFILE and reported only a failure. */
function descriptorFault(): ReturnType<typeof findFault> {
  try {
    closeSync(openSync(devNull, 'r'));
    return undefined;
  } catch (error) {
    return findFault(error);
  }
}

/** Turns a failure into a void when this process, not the team, may have caused it. */
export function excuse(verdict: Verdict, timeoutMs: number, lostMs: number): Verdict {
  if (verdict.status === 'up' || verdict.status === 'void') return verdict;
  const ranOutOfTime = lostMs > timeoutMs * maxLostShare && verdict.durationMs > timeoutMs / 2;
  const fault =
    ranOutOfTime || lostMs > Math.max(longStallMs, verdict.durationMs / 2)
      ? ({
          cause: 'stalled',
          message: `The worker stalled for ${describeDuration(lostMs)} during the check.`,
        } as const)
      : descriptorFault();
  return fault
    ? { ...verdict, status: 'void', points: 0, cause: fault.cause, error: fault.message, stored: undefined }
    : verdict;
}
