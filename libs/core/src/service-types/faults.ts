import type { VoidCause } from './check.js';

// A plugin may bring its own copy of this package, so `instanceof` would miss its faults.
const brand = Symbol.for('roundcall.fault');

/** Throw this when the engine, not the team, is why a check cannot be judged. The slot is void. */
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

const localCodes = new Set(['EMFILE', 'ENFILE', 'ENOMEM', 'ENOBUFS', 'EADDRNOTAVAIL']);

const loadCodes = new Set(['ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND', 'ERR_DLOPEN_FAILED']);

interface Thrown {
  [brand]?: VoidCause;
  message?: string;
  code?: string;
  errno?: unknown;
  syscall?: unknown;
  cause?: unknown;
  errors?: unknown;
}

/** The engine's fault behind an error, if there is one anywhere in its chain of causes. */
export function findFault(
  error: unknown,
  depth: number = 0,
): { cause: VoidCause; message: string } | undefined {
  if (typeof error !== 'object' || error === null || depth > 8) return undefined;
  const { [brand]: cause, message = '', code, errno, syscall, cause: inner, errors } = error as Thrown;
  if (cause) return { cause, message };
  // Some clients copy a code that the server sent into `code`, and that must not buy a void.
  const sentByServer = 'severity' in error || 'sqlState' in error || 'response' in error;
  const fromSystem = typeof syscall === 'string' || (typeof errno === 'number' && errno < 0);
  if (code && localCodes.has(code) && (fromSystem || !sentByServer)) {
    return { cause: 'local_error', message: `The worker could not run the check: local error ${code}.` };
  }
  if (code && loadCodes.has(code) && !sentByServer) {
    return {
      cause: 'local_error',
      message: `The worker could not load a library: ${message.split('\n')[0]}`,
    };
  }
  for (const nested of [inner, ...(Array.isArray(errors) ? errors.slice(0, 16) : [])]) {
    const found = findFault(nested, depth + 1);
    if (found) return found;
  }
  return undefined;
}
