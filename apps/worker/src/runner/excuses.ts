import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { describeDuration } from '@roundcall/input';
import { findFault, isFailure, maxLostShare, voided, type Verdict } from '@roundcall/core';
import type { Doubt } from './messages.js';
import type { Stalls } from './stall-meter.js';

// A server may give up on a client that has been silent this long.
const longStallMs = 2000;
// More than a fresh process spends on its first check.
const costlyMs = 400;
// A check that took this long may have been waiting for packets that never came.
const slowMs = 1000;

/** A library or a plugin may have swallowed the EMFILE and reported only a failure. */
function descriptorFault(): ReturnType<typeof findFault> {
  try {
    closeSync(openSync(devNull, 'r'));
    return undefined;
  } catch (error) {
    return findFault(error);
  }
}

function couldFailBy(ms: number, { durationMs }: Verdict, timeoutMs: number): boolean {
  const ranOutOfTime = ms > timeoutMs * maxLostShare && durationMs > timeoutMs / 2;
  return ranOutOfTime || ms > Math.max(longStallMs, durationMs / 2);
}

function stalled(verdict: Verdict, ms: number): Verdict {
  return voided(verdict, 'stalled', `The worker stalled for ${describeDuration(ms)} during the check.`);
}

/** Turns a failure into a void when the machine, and no check in this process, may have caused it. */
export function excuse(verdict: Verdict, timeoutMs: number, { deniedMs }: Stalls): Verdict {
  if (!isFailure(verdict)) return verdict;
  if (couldFailBy(deniedMs, verdict, timeoutMs)) return stalled(verdict, deniedMs);
  const fault = descriptorFault();
  return fault ? voided(verdict, fault.cause, fault.message) : verdict;
}

/** What the worker must rule out before it trusts a failure that has no excuse. */
export function doubtOf(
  failure: Verdict,
  timeoutMs: number,
  { lostMs, workMs }: Stalls,
  answered: boolean,
): Doubt | undefined {
  if (couldFailBy(lostMs, failure, timeoutMs))
    return workMs > Math.min(costlyMs, lostMs / 2) ? 'costly' : 'crowded';
  return !answered || failure.durationMs >= Math.min(slowMs, timeoutMs / 2) ? 'unanswered' : undefined;
}
