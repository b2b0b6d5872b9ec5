import { InputError } from '@roundcall/input';

const minSecretLength = 32;

/** An empty variable counts as unset. */
function variable(name: string): string | undefined {
  return process.env[name]?.trim() || undefined;
}

export const environment = {
  databaseUrl: (): string | undefined => variable('ROUNDCALL_DATABASE_URL'),
  queueUrl: (): string | undefined => variable('ROUNDCALL_REDIS_URL') ?? variable('ROUNDCALL_QUEUE_URL'),
  adminToken: (): string | undefined => variable('ROUNDCALL_ADMIN_TOKEN'),
  trustProxy: (): string | undefined => variable('ROUNDCALL_TRUST_PROXY'),
  apiUrl: (): string | undefined => variable('ROUNDCALL_URL'),
  apiToken: (): string | undefined => variable('ROUNDCALL_TOKEN'),
  secret(): string | undefined {
    const secret = variable('ROUNDCALL_SECRET');
    if (secret === undefined || secret.length >= minSecretLength) return secret;
    throw new InputError(
      `ROUNDCALL_SECRET must have ${minSecretLength} characters or more. "openssl rand -hex 32" makes one.`,
    );
  },
};

const advice = {
  secret: `Set ROUNDCALL_SECRET to the same ${minSecretLength} or more characters in every process. "openssl rand -hex 32" makes one.`,
  databaseUrl: 'Set ROUNDCALL_DATABASE_URL, such as postgres://user:password@host:5432/roundcall.',
  queueUrl: 'Set ROUNDCALL_REDIS_URL, such as redis://host:6379.',
};

/** The settings that a part of a cluster cannot start without. All that are missing are named at once. */
export function required<Name extends keyof typeof advice>(...names: Name[]): Record<Name, string> {
  const missing = names.filter((name) => environment[name]() === undefined);
  if (missing.length > 0) throw new InputError(missing.map((name) => advice[name]).join('\n'));
  return Object.fromEntries(names.map((name) => [name, environment[name]()])) as Record<Name, string>;
}
