import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@roundcall/input';
import { findProgram, loadType } from '../service-types/needs.js';
import { ServiceRegistry } from '../service-types/registry.js';
import type { KnownType } from './type-catalogue.js';

const loadPatienceMs = 10_000;

/** What this machine would lack as a worker for a service. Each sentence follows the service's path. */
export async function lacksFor({ name, facts }: KnownType, options: unknown): Promise<string[]> {
  const lacks = facts.tools
    .filter(({ commands }) => !findProgram(commands))
    .map(
      ({ commands, debianPackage, optional }) =>
        `${optional ? 'falls back on' : 'needs'} ${commands[0]}, which this machine lacks. Install the ${debianPackage} package on every worker, or ${optional ? 'a server that only it can talk to will be down' : 'its slots will be void'}.`,
    );
  const type = ServiceRegistry.get(name);
  const other = options === undefined ? undefined : await type?.lacks?.(options as never);
  if (other) lacks.push(other);
  // The built-in types' libraries come with the package, and are too large to load for nothing.
  if (type?.load && !facts.builtIn)
    await Promise.race([loadType(type), sleep(loadPatienceMs, undefined, { ref: false })]).catch(
      (error: unknown) => lacks.push(`will be void on this machine. ${messageOf(error)}`),
    );
  return lacks;
}
