import { InputError } from '@roundcall/input';
import { importModule } from '@roundcall/loader';
import type { AgentCheckClass } from './agent-check.js';

type Class = abstract new (...args: never[]) => unknown;

// By shape, not `instanceof`: a module may bring its own copy of this package.
function has(value: unknown, method: string): value is Class {
  return typeof value === 'function' && typeof value.prototype?.[method] === 'function';
}

/** A user's module's default export, or else the one class in it that has `method`. */
export async function importClass(
  file: string,
  base: string,
  method: string,
  cacheFolder?: string,
): Promise<Class> {
  const module = await importModule(file, cacheFolder);
  if (has(module.default, method)) return module.default;
  const classes = [...new Set(Object.values(module))].filter((value) => has(value, method));
  const [only, another] = classes.filter((one) => !classes.some((other) => other.prototype instanceof one));
  if (only && !another) return only;
  throw new InputError(
    `${file} exports ${only ? 'several classes that extend' : 'no class that extends'} ${base}. Write "export default class extends ${base}".`,
  );
}

export async function importCheck(file: string, cacheFolder?: string): Promise<AgentCheckClass> {
  const type = await importClass(file, 'AgentCheck', 'getMetrics', cacheFolder);
  return type as AgentCheckClass;
}

const shared = globalThis as { [key: symbol]: Map<string, AgentCheckClass> | undefined };
const registered = (shared[Symbol.for('roundcall.agentChecks')] ??= new Map<string, AgentCheckClass>());

/** No custom check may have one of these names. */
const reservedNames = [
  'cpu',
  'memory',
  'disk',
  'load',
  'network',
  'process',
  'http_check',
  'tcp_check',
  'postgres',
  'redis',
  'prometheus',
] as const;

/** A custom check may be older than the later built-in ones, so it keeps its name. The last two are other agents' names. */
export const builtInCheckNames = [
  ...reservedNames,
  'io',
  'ping',
  'host_alive',
  'ntp',
  'tls',
  'mysql',
  'cert_check',
  'redisdb',
] as const;

export function isReservedName(name: string): boolean {
  return (reservedNames as readonly string[]).includes(name);
}

export type BuiltInCheckName = (typeof builtInCheckNames)[number];

export function isBuiltInCheck(name: string): name is BuiltInCheckName {
  return (builtInCheckNames as readonly string[]).includes(name);
}

/** Call this in a competition's plugin, so that services of the type `agent` can name the check. */
export function registerAgentCheck(name: string, type: AgentCheckClass): void {
  if (!has(type, 'getMetrics')) throw new InputError(`The agent check "${name}" must extend AgentCheck.`);
  if (isReservedName(name) || (registered.get(name) ?? type) !== type) {
    throw new InputError(`There is already an agent check named "${name}". Choose another name.`);
  }
  registered.set(name, type);
}

export function registeredChecks(): ReadonlyMap<string, AgentCheckClass> {
  return registered;
}
