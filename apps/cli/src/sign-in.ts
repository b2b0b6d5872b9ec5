import type { Store, UserWithPassword } from '@roundcall/store';

export function describeSignIn({ user, password }: UserWithPassword): string {
  return [
    'Sign in to the dashboard as staff:',
    `  username: ${user.username}`,
    `  password: ${password}`,
    'The password is shown only this once. "roundcall admin" makes a new one.',
  ].join('\n');
}

/** The password goes to standard output, and so stays out of the log. */
export async function welcomeFirstStaff(store: Store): Promise<void> {
  const added = await store.users.addFirstStaff();
  if (added) console.log(describeSignIn(added));
}
