import { malformed } from '../bytes/cursor.js';
import { rejectedLogin } from '../network-type.js';
import { quote } from '../text/text.js';

/** A connection after the login. The check's signal closes it. */
export interface Session {
  /** Passes on each row until `onRow` returns true. */
  query(sql: string, onRow: (values: unknown[]) => boolean): Promise<void>;
  /** Says goodbye, so that the server does not log a lost connection. */
  close(): void;
}

/** A wrong password gets the usual advice, and any other refusal the server's own words. */
export function loginFailure(
  product: string,
  username: string | undefined,
  { message }: { message: string },
  wrongPassword: boolean,
): Error {
  if (wrongPassword) return new Error(rejectedLogin(product, username));
  return new Error(`${product} refused the login for ${username}: ${quote(message, 200)}.`);
}

export function queryFailure(product: string, message: string): Error {
  return new Error(`${product} accepted the login, but the query failed: ${quote(message, 200)}.`);
}

export function brokenOff(product: string, cause: Error): Error {
  if (cause instanceof RangeError || cause instanceof TypeError) return malformed(product);
  return new Error(`The ${product} conversation broke off: ${quote(cause.message)}.`);
}
