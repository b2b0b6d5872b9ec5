import type { Service } from '@roundcall/core';
import { z } from 'zod';

export const tlsChoiceOption = z
  .union([z.boolean(), z.literal('starttls')], 'Use true, false or starttls.')
  .optional()
  .describe(
    '`true` for TLS from the first byte, `starttls` to upgrade after the greeting, or `false` for none. Left out, the check uses whichever works.',
  );

/** `optional` upgrades the connection if the server wants that. */
export type TlsMode = boolean | 'starttls' | 'optional';

export interface TlsChoice {
  tls?: boolean | 'starttls';
  verifyTls: boolean;
}

/** `tlsPort` is the protocol's port for TLS from the first byte. */
export function tlsModeOf(
  { options, port }: Pick<Service<TlsChoice>, 'options' | 'port'>,
  tlsPort?: number,
): TlsMode {
  return options.tls ?? (port === tlsPort ? true : options.verifyTls ? 'starttls' : 'optional');
}

/** The server agreed to start TLS, and then could not. */
export class UpgradeError extends Error {
  override readonly name: string = 'UpgradeError';

  constructor(cause: unknown, message: string = (cause as Error).message) {
    super(message, { cause });
  }
}

export function noTls(protocol: string): Error {
  return new Error(`The ${protocol} server does not offer to start TLS, which this service must use.`);
}

/** A server with broken TLS still serves its users in the clear, so an optional upgrade gets a second try. */
export async function withFallback<Value>(
  mode: TlsMode,
  attempt: (mode: TlsMode) => Promise<Value>,
): Promise<Value> {
  try {
    return await attempt(mode);
  } catch (error) {
    if (mode === 'optional' && error instanceof UpgradeError) return attempt(false);
    throw error;
  }
}

/** A `defaultPort` for a protocol that has a second port for TLS from the first byte. */
export function portByTls({
  port,
  tlsPort,
}: {
  port: number;
  tlsPort: number;
}): (options: Pick<TlsChoice, 'tls'>) => number {
  return ({ tls }) => (tls === true ? tlsPort : port);
}
