import { readFileSync } from 'node:fs';
import { InputError } from '@roundcall/input';

export interface Account {
  uid: number;
  gid: number;
}

/** PostgreSQL refuses to run as root, so root lends it an account that exists already. */
export function accountForPostgres(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const accounts = readFileSync('/etc/passwd', 'utf8')
    .split('\n')
    .map((line) => line.split(':'));
  const [, , uid, gid] =
    ['postgres', 'nobody'].map((name) => accounts.find(([other]) => other === name)).find(Boolean) ?? [];
  if (uid === undefined)
    throw new InputError(
      'PostgreSQL cannot run as root, and this machine has no "postgres" or "nobody" user. Run as an ordinary user.',
    );
  return { uid: Number(uid), gid: Number(gid) };
}
