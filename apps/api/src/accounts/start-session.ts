import type { Request, Response } from 'express';
import { sessionSeconds, type SignedIn, type Store } from '@roundcall/store';
import { digestOf, type Callers } from '../access/callers.js';
import { cookieOptions, sessionCookie } from '../access/cookies.js';

/** Sets the session's cookie, and gives its token. */
export async function startSession(
  { store, callers }: { store: Store; callers: Callers },
  user: SignedIn,
  response: Response,
): Promise<string> {
  const token = callers.issue('session');
  await store.sessions.start(user, digestOf(token));
  response.cookie(sessionCookie, token, cookieOptions(response.req as Request, sessionSeconds));
  return token;
}
