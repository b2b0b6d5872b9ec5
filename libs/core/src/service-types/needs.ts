// What a type needs of its worker. It is settled before any hook runs, and so is the same for every team.
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { messageOf } from '@roundcall/input';
import { findFault, MissingToolError, systemFault } from './faults.js';
import { typeNamed } from './hooks.js';
import type { ServiceTypeClass, Tool } from './service-type.js';

const loaded = new WeakSet<ServiceTypeClass>();

export const searchPath = (): string => process.env.PATH ?? '/usr/local/bin:/usr/bin:/bin';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of the first of these commands that is installed. */
export function findProgram(commands: readonly string[]): string | undefined {
  const folders = [...searchPath().split(delimiter), '/usr/sbin', '/sbin'];
  return commands
    .flatMap((command) => (command.includes('/') ? command : folders.map((folder) => join(folder, command))))
    .find(isProgram);
}

export function findTool({ commands, debianPackage }: Tool): string {
  const path = findProgram(commands);
  if (!path) throw new MissingToolError(commands[0] ?? 'such', debianPackage);
  return path;
}

/** Runs a type's `load`, unless it has succeeded before. */
export async function loadType(type: ServiceTypeClass): Promise<void> {
  if (loaded.has(type)) return;
  try {
    await type.load?.();
  } catch (error) {
    const reason = messageOf(error).split('\n')[0];
    throw systemFault(findFault(error)?.message ?? `The worker could not load a library: ${reason}`);
  }
  loaded.add(type);
}

/** A type and every type that a team may choose through it, so that no choice leads to a void. */
export function typesBehind(type: ServiceTypeClass, options: unknown): ServiceTypeClass[] {
  return [type, ...Object.keys(type.delegates?.(options as never) ?? {}).map(typeNamed)];
}

/** False for most checks, which then need not wait a turn. */
export function hasNeeds(type: ServiceTypeClass): boolean {
  return (
    type.tools.length > 0 || type.delegates !== undefined || (type.load !== undefined && !loaded.has(type))
  );
}

export async function meetNeeds(types: readonly ServiceTypeClass[]): Promise<void> {
  for (const type of types) {
    for (const tool of type.tools) if (!tool.optional) findTool(tool);
    await loadType(type);
  }
}
