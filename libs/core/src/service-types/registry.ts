import { fileURLToPath } from 'node:url';
import { InputError } from '@roundcall/input';
import { inferKind } from './kind.js';
import type { ServiceTypeClass } from './service-type.js';

interface Entry {
  type: ServiceTypeClass;
  origin: string;
}

export const builtInOrigin = "roundcall's built-in types";

// One table per process, even when a plugin brings its own copy of this package.
const shared = globalThis as { [key: symbol]: Map<string, Entry> | undefined };
const entries = (shared[Symbol.for('roundcall.registry')] ??= new Map<string, Entry>());

function callerOf(callee: (...args: never[]) => unknown): string {
  const trace: { stack?: string } = {};
  Error.captureStackTrace(trace, callee);
  const frame = trace.stack?.split('\n')[1] ?? '';
  const file = /(?:\(|at (?:async )?(?=\/|file:))(.+?):\d+:\d+\)?$/.exec(frame)?.[1] ?? 'an unknown file';
  return file.startsWith('file:') ? fileURLToPath(file) : file;
}

export function addType(name: string, type: ServiceTypeClass, origin: string): void {
  if (typeof name !== 'string' || !/^[\w.-]{1,64}$/.test(name) || name === 'self') {
    throw new InputError(
      `${origin}: a type's name must be 1 to 64 letters, digits, "_", "." or "-", and not "self".`,
    );
  }
  if (typeof type?.prototype?.reportScore !== 'function') {
    throw new InputError(`${origin}: the type "${name}" must be a class that extends ServiceType.`);
  }
  const taken = entries.get(name);
  if (taken && taken.type !== type) {
    throw new InputError(
      `The type "${name}" is registered by both ${taken.origin} and ${origin}. Rename one.`,
    );
  }
  inferKind(type);
  entries.set(name, taken ?? { type, origin });
}

export function isBuiltIn(name: string): boolean {
  return entries.get(name)?.origin === builtInOrigin;
}

/** Whether the type's sentences are our own. Those of `agent` and `feed` are passed on from elsewhere. */
export function hasOurWords(name: string): boolean {
  return isBuiltIn(name) && entries.get(name)?.type.kind === 'standard';
}

export const ServiceRegistry = {
  register(name: string, type: ServiceTypeClass): void {
    addType(name, type, callerOf(ServiceRegistry.register));
  },
  get(name: string): ServiceTypeClass | undefined {
    return entries.get(name)?.type;
  },
  names(): string[] {
    return [...entries.keys()];
  },
};

/** The decorator form of `ServiceRegistry.register`. It works as a standard or an experimental decorator. */
export function register(name: string): (type: ServiceTypeClass, context?: unknown) => void {
  const origin = callerOf(register);
  return (type) => addType(name, type, origin);
}
