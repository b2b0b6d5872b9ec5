// Calls single hooks of a type, and holds it to their contract.
import { messageOf } from '@roundcall/input';
import { blame } from './blame.js';
import { fault } from './faults.js';
import { defaultPortOf, parseOptions } from './options.js';
import { ServiceRegistry } from './registry.js';
import { ServiceType, type ServiceTypeClass } from './service-type.js';
import type { Slot } from './slot.js';

/** A hook that a type has left as it is here need not be called. */
export const base = ServiceType.prototype;

export function typeNamed(name: string): ServiceTypeClass {
  const type = ServiceRegistry.get(name);
  if (!type)
    throw fault(
      'unknown_type',
      `This worker has no type "${name}". Start it with --plugins and the plugin's path.`,
    );
  return type;
}

export function create(name: string, type: ServiceTypeClass): ServiceType<unknown> {
  try {
    return new type();
  } catch (error) {
    throw fault('contract', `The type ${name} threw in its constructor: ${messageOf(error)}`);
  }
}

export function configure(
  { service, typeName }: Slot,
  type: ServiceTypeClass,
  options: Record<string, unknown>,
): void {
  service.options = parseOptions(typeName, type, options);
  service.port ||= defaultPortOf(type, service.options);
}

export async function logIn(slot: Slot, instance: ServiceType<unknown>): Promise<void> {
  try {
    const login = await instance.getCredentials(slot.service);
    if (typeof login?.username !== 'string' || typeof login.password !== 'string') {
      throw fault(
        'contract',
        `The type ${slot.typeName} must return { username, password } from getCredentials.`,
      );
    }
    slot.service.username = login.username;
    slot.service.password = login.password;
  } catch (error) {
    blame(slot, error);
  }
}

export async function startCheck(slot: Slot, instance: ServiceType<unknown>): Promise<void> {
  if (instance.startCheck === base.startCheck) return slot.markStarted();
  slot.db.open = true;
  try {
    await instance.startCheck(slot.service, slot.db);
    if (!slot.started)
      slot.claimVoid(
        'contract',
        `The type ${slot.typeName} overrides startCheck without calling super.startCheck.`,
      );
  } catch (error) {
    slot.claimVoid('contract', `The type ${slot.typeName} threw in startCheck: ${messageOf(error)}`);
  } finally {
    slot.db.open = false;
  }
}

export async function endCheck(slot: Slot, instance: ServiceType<unknown>): Promise<void> {
  slot.db.open = true;
  try {
    await instance.endCheck(slot.service, slot.db);
    if (slot.ended) return;
    const breach = `The type ${slot.check.type} overrides endCheck without calling super.endCheck.`;
    // The verdict is known by now, and must not be traded for a void or lost to a slip.
    if (slot.contacted) slot.note(breach);
    else slot.claimVoid('contract', breach);
  } catch (error) {
    slot.note(`endCheck failed: ${messageOf(error)}`);
  } finally {
    slot.db.open = false;
  }
}
