import { isIP } from 'node:net';
import { types } from 'node:util';
import type { VoidCause } from './check.js';

// A plugin may bring its own copy of this package, so `instanceof` would miss its faults.
const brand = Symbol.for('roundcall.fault');
const confirmed = Symbol.for('roundcall.systemFault');

/**
 * Throw this when the engine, not the team, is why a check cannot be judged. The slot is void, unless the
 * check has reached for the team by then: a server's reply never chooses between down and void.
 */
export class EngineFault extends Error {
  override readonly name: string = 'EngineFault';

  constructor(message: string) {
    super(message);
    Object.assign(this, { [brand]: 'local_error' });
  }
}

/** A program that the check needs is not installed on the worker. */
export class MissingToolError extends EngineFault {
  override readonly name: string = 'MissingToolError';

  constructor(command: string, debianPackage?: string) {
    super(
      `The worker has no ${command} program.${debianPackage ? ` Install the ${debianPackage} package.` : ''}`,
    );
    Object.assign(this, { [brand]: 'missing_tool' });
  }
}

export class NotImplementedError extends EngineFault {
  override readonly name: string = 'NotImplementedError';

  constructor(message: string = 'A hook is not implemented.') {
    super(message);
    Object.assign(this, { [brand]: 'contract' });
  }
}

export function fault(cause: VoidCause, message: string): EngineFault {
  return Object.assign(new EngineFault(message), { [brand]: cause });
}

/** A fault that no team had a part in, whenever it shows. It is not for service types. */
export function systemFault(message: string): EngineFault {
  return Object.assign(new EngineFault(message), { [confirmed]: true });
}

const localCodes = new Set(['EMFILE', 'ENFILE', 'ENOMEM', 'ENOBUFS', 'EADDRNOTAVAIL']);

const loadCodes = new Set(['ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND', 'ERR_DLOPEN_FAILED']);

interface Thrown {
  [brand]?: VoidCause;
  [confirmed]?: true;
  message?: unknown;
  code?: string;
  errno?: unknown;
  syscall?: unknown;
  address?: unknown;
  port?: unknown;
  cause?: unknown;
  errors?: unknown;
}

export interface Fault {
  cause: VoidCause;
  message: string;
  /** The operating system says so, and not just the type's code. */
  bySystem: boolean;
}

/** A team can name an address that no worker can use: in a DNS answer, or in a reply, even as port 0. */
function isTeamsChoice({ code, syscall, address, port }: Thrown, host: string): boolean {
  if (code !== 'EADDRNOTAVAIL' || typeof address !== 'string') return false;
  if (syscall === 'connect' && !port) return true;
  const isNamed = syscall === 'bind' ? !isIP(host) : address !== host;
  return isNamed && (isIP(address) !== 4 || /^(0|22[4-9]|2[3-5]\d)\./.test(address));
}

function faultOf(error: Thrown, contacted: string | undefined): Fault | undefined {
  const { [brand]: cause, message, code = '', errno, syscall } = error;
  if (cause) return { cause, message: String(message), bySystem: error[confirmed] ?? false };
  // Some clients copy a code that the server sent into `code`, and that must not buy a void.
  if (!types.isNativeError(error)) return undefined;
  const sentByServer = 'severity' in error || 'sqlState' in error || 'response' in error;
  // The resolver's library has codes of its own, which it gives for what it makes of an answer.
  if (typeof syscall === 'string' && syscall.startsWith('query')) return undefined;
  const bySystem = typeof syscall === 'string' || (typeof errno === 'number' && errno < 0);
  const trusted = bySystem || (!sentByServer && contacted === undefined);
  const isLocal =
    localCodes.has(code) || (code === 'EAGAIN' && typeof syscall === 'string' && /^spawn/.test(syscall));
  if (isLocal && trusted && !(contacted !== undefined && isTeamsChoice(error, contacted)))
    return {
      cause: 'local_error',
      message: `The worker could not run the check: local error ${code}.`,
      bySystem,
    };
  if (!loadCodes.has(code) || sentByServer) return undefined;
  const reason = String(message).split('\n')[0];
  return { cause: 'local_error', message: `The worker could not load a library: ${reason}`, bySystem: false };
}

/**
 * The engine's fault behind an error, if there is one anywhere in its chain of causes.
 * `contacted` is the team's host, if the check has reached for it.
 */
export function findFault(error: unknown, contacted?: string, depth: number = 0): Fault | undefined {
  if (typeof error !== 'object' || error === null || depth > 8) return undefined;
  const { cause: inner, errors } = error as Thrown;
  let found = faultOf(error, contacted);
  // What the system says is worth more than the words that a type has wrapped it in.
  for (const nested of [inner, ...(Array.isArray(errors) ? errors.slice(0, 16) : [])]) {
    if (found?.bySystem) break;
    const deeper = findFault(nested, contacted, depth + 1);
    if (!found || deeper?.bySystem) found = deeper;
  }
  return found;
}
