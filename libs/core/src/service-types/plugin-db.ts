import type { Check } from './check.js';
import { fault } from './faults.js';
import type { PluginDb, Result } from './service.js';

const maxStoredBytes = 64 * 1024;
// A value may be a server's reply, and one nested near the stack's limit would fail wherever it is next written.
const maxDepth = 100;

function isDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeper(inner, depth - 1));
}

export class SlotDb implements PluginDb {
  /** True while `startCheck` or `endCheck` runs. */
  open: boolean = false;
  changed: Record<string, unknown> | undefined;
  readonly #check: Check;

  constructor(check: Check) {
    this.#check = check;
  }

  get teamInfo(): Record<string, unknown> {
    this.#guard('teamInfo');
    return this.#check.team.info;
  }

  get lastResults(): Result[] {
    this.#guard('lastResults');
    return this.#check.lastResults ?? [];
  }

  get<Value>(key: string): Value | undefined {
    this.#guard('get');
    const values = this.changed ?? this.#check.stored ?? {};
    return Object.hasOwn(values, key) ? (structuredClone(values[key]) as Value) : undefined;
  }

  set(key: string, value: unknown): void {
    this.#guard('set');
    const json = JSON.stringify({ ...(this.changed ?? this.#check.stored), [key]: value });
    if (Buffer.byteLength(json) > maxStoredBytes) {
      throw new Error(`db.set("${key}") would store more than the limit of 64 KiB. Store less.`);
    }
    const values = JSON.parse(json) as Record<string, unknown>;
    if (isDeeper(values[key], maxDepth))
      throw new Error(`db.set("${key}") would store a value that is nested more than ${maxDepth} deep.`);
    this.changed = values;
  }

  #guard(member: string): void {
    if (this.open) return;
    throw fault(
      'contract',
      `The type ${this.#check.type} used db.${member} outside startCheck and endCheck, the only hooks in which db works.`,
    );
  }
}
