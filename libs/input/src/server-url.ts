import { codeOf, InputError, messageOf } from './errors/input-error.js';

/** A server's URL without its login, which is safe to print. */
export function describeServer(url: string, variable: string, schemes: readonly string[]): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  // An unescaped "/", "?" or "#" in a password pushes the rest of it past the host.
  if (
    !parsed ||
    !schemes.includes(parsed.protocol.slice(0, -1)) ||
    `${parsed.pathname}${parsed.hash}`.includes('@') ||
    (!parsed.username && parsed.search.includes('@'))
  ) {
    throw new InputError(
      `${variable} must look like ${schemes[0]}://user:password@host:port. Percent-encode any symbol in the password.`,
    );
  }
  return `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
}

/** Why a connection to `url` failed, without its password. */
export function reasonOf(error: unknown, url: string): string {
  const { password } = new URL(url);
  const reason = (error instanceof AggregateError ? codeOf(error) : undefined) ?? messageOf(error);
  return (password.length > 3 ? reason.replaceAll(password, '***') : reason).replace(/\.$/, '');
}
