import { describeDuration, messageOf } from '@roundcall/input';
import { expired } from './check-clock.js';
import { explain } from './explain.js';
import { findFault } from './faults.js';
import type { Slot } from './slot.js';

/** A server can choose what is thrown, down to a value that cannot be turned into text. */
function sentenceOf(slot: Slot, error: unknown): { text: string; outside: boolean } {
  try {
    const text = String(explain(error, slot.service));
    const explained = text !== messageOf(error) && messageOf(error) !== 'fetch failed';
    return { text, outside: !explained && (!slot.speaksForUs || isFromLibrary(error)) };
  } catch {
    return { text: 'The check failed with an error that cannot be shown.', outside: false };
  }
}

function isFromLibrary(error: unknown): boolean {
  const frame = error instanceof Error ? /\n {4}at .*/.exec(error.stack ?? '')?.[0] : undefined;
  return !frame || /node_modules\/(?!(.*node_modules\/)?roundcall\/dist\/)/.test(frame);
}

/** The team is to blame for an error, unless the engine's fault is behind it. */
export function blame(slot: Slot, error: unknown): void {
  const found = findFault(error, slot.contacted ? slot.service.host : undefined);
  if (found?.bySystem) return slot.excuse(found.cause, found.message);
  if (found) return slot.claimVoid(found.cause, found.message);
  const { text, outside } = sentenceOf(slot, error);
  slot.settleDown(text, outside);
}

/** Settles the slots of a check that threw or timed out. */
export function settleFailure(slots: readonly Slot[], error: unknown, mass: boolean): void {
  for (const slot of slots) {
    const { service, typeName, hook } = slot;
    const timeout = describeDuration(slot.check.timeoutMs);
    const failure = (): string =>
      error === expired
        ? `The type ${typeName} did not finish ${hook} within ${timeout}.`
        : `The type ${typeName} failed in ${hook}: ${sentenceOf(slot, error).text}`;
    // Any one of these teams may have caused it. The worker finds out which by trying them apart.
    if (slots.length > 1) slot.contacted = false;
    if (mass && slot.outcome) slot.settled = true;
    else if (findFault(error)) blame(slot, error);
    else if (mass) slot.claimVoid('mass_check', failure());
    else if (hook === 'startCheck') slot.claimVoid('contract', failure());
    else if (error !== expired) blame(slot, error);
    else
      slot.settleDown(
        `The check timed out: ${service.host} did not finish answering${service.port ? ` on port ${service.port}` : ''} within ${timeout}.`,
      );
  }
}
