import type { CookieOptions, Request } from 'express';

export const sessionCookie = 'roundcall_session';
/** Marks a browser that has signed in before. It grants nothing but its own count of failed sign-ins. */
export const deviceCookie = 'roundcall_device';

/** Our cookies hold only letters, digits and underscores, so they need no decoding. */
export function readCookie(request: Request, name: string): string | undefined {
  const pair = request.headers.cookie?.split(';').find((entry) => entry.trimStart().startsWith(`${name}=`));
  return pair?.trim().slice(name.length + 1);
}

export function cookieOptions(request: Request, seconds?: number): CookieOptions {
  return { httpOnly: true, sameSite: 'strict', secure: request.secure, maxAge: seconds && seconds * 1000 };
}
