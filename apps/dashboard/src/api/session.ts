import { useQuery } from '@tanstack/react-query';
import type { Caller } from '@roundcall/routes';
import { proveWith, type ApiError } from './client.js';
import { send } from './routes.js';
import { replies, type Query } from './use-api.js';

export type Role = Caller['role'];

export const homes: Record<Role, string> = {
  staff: '/staff',
  judge: '/judge/injects',
  blue: '/team',
  red: '/targets',
  agent: '/',
};

/** Who is signed in, or null for nobody. */
export function useSession(): Query<Caller | null> {
  const { data, error } = useQuery<Caller | null, ApiError>({
    queryKey: ['session'],
    queryFn: async () => {
      const { user, csrf } = await send('GET /session');
      proveWith(csrf);
      return user;
    },
  });
  return { data, error };
}

export const useUser = (): Caller | null | undefined => useSession().data;

export async function signIn(username: string, password: string): Promise<void> {
  const { user, csrf } = await send('POST /login', { body: { username, password } });
  proveWith(csrf);
  await replies.cancelQueries();
  replies.removeQueries({ type: 'inactive' });
  replies.setQueryData(['session'], user);
}

export async function signOut(): Promise<void> {
  await send('POST /logout');
  // Loading afresh leaves nothing of this user in memory.
  location.assign('/');
}
