import { describeDuration } from '@roundcall/input';
import { expired } from './check-clock.js';
import { explain } from './explain.js';
import { findFault } from './faults.js';
import type { Slot } from './slot.js';

/** The team is to blame for an error, unless the engine's fault is behind it. */
export function blame(slot: Slot, error: unknown, sentence: string): void {
  const found = findFault(error);
  if (found) slot.settleVoid(found.cause, found.message);
  else slot.settleDown(sentence);
}

/** Settles the slots of a check that threw or timed out. */
export function settleFailure(slots: readonly Slot[], error: unknown, mass: boolean): void {
  for (const slot of slots) {
    const { service, typeName, hook } = slot;
    const timeout = describeDuration(slot.check.timeoutMs);
    const failure =
      error === expired
        ? `did not finish ${hook} within ${timeout}.`
        : `failed in ${hook}: ${explain(error, service)}`;
    if (mass && slot.outcome) slot.settled = true;
    else if (findFault(error)) blame(slot, error, '');
    else if (mass) slot.settleVoid('mass_check', `The type ${typeName} ${failure}`);
    else if (hook === 'startCheck') slot.settleVoid('contract', `The type ${typeName} ${failure}`);
    else if (error !== expired) slot.settleDown(explain(error, service));
    else
      slot.settleDown(
        `The check timed out: ${service.host} did not finish answering${service.port ? ` on port ${service.port}` : ''} within ${timeout}.`,
      );
  }
}
