import type { Credentials } from '@roundcall/core';
import { rejectedLogin } from '../network-type.js';
import { quote } from '../text/text.js';
import { challengesIn } from './challenges.js';
import { digestAuthorization, isUsableDigest } from './digest.js';
import { withHeaders, type HttpRequest, type RawHeaders } from './exchange.js';
import type { Reply } from './reply.js';

export function basicAuthorization({
  username,
  password = '',
}: Partial<Credentials>): Record<string, string> {
  if (username === undefined) return {};
  return { Authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
}

export interface NtlmAttempt {
  scheme: 'NTLM' | 'Negotiate';
  login: Credentials;
}

/** Logs a visit's requests in: with Basic, unless the server asks for Digest or NTLM. */
export class HttpLogin {
  private basic: boolean = true;

  constructor(private readonly login: Credentials) {}

  async send(
    request: HttpRequest,
    send: (request: HttpRequest, ntlm?: NtlmAttempt) => Promise<Reply>,
  ): Promise<Reply> {
    const { login } = this;
    const signed = (headers: Record<string, string>): HttpRequest => ({
      ...request,
      headers: withHeaders(request.headers, headers),
    });
    const triedBasic = this.basic;
    const reply = await send(triedBasic ? signed(basicAuthorization(login)) : request);
    if (reply.status !== 401) return reply;
    const challenges = challengesIn(reply.headers);
    const offers = (name: string): boolean => challenges.some(({ scheme }) => scheme === name.toLowerCase());
    const digest = challenges.find(isUsableDigest);
    const scheme = (['NTLM', 'Negotiate'] as const).find(offers);
    this.basic = !digest && !scheme;
    // Negotiate may mean Kerberos alone, so Digest goes before it.
    if (digest && scheme !== 'NTLM')
      return send(signed({ Authorization: digestAuthorization(digest, login, request) }));
    if (scheme) return send(request, { scheme, login });
    return triedBasic ? reply : send(signed(basicAuthorization(login)));
  }
}

/** What a 401 means for a visit that has logged in, as a sentence that starts with `subject`. */
export function loginRefusal(subject: string, username: string, headers: RawHeaders): string {
  const challenges = challengesIn(headers);
  const schemes = [...new Set(challenges.map(({ scheme }) => scheme))];
  if (
    schemes.length === 0 ||
    schemes.some((name) => /^(basic|ntlm)$/.test(name)) ||
    challenges.some(isUsableDigest)
  )
    return rejectedLogin(subject, username);
  if (schemes.includes('negotiate'))
    return `${rejectedLogin(subject, username)} If only Kerberos is allowed, allow NTLM too.`;
  return `${subject} offers only logins that the check lacks (${quote(schemes.join(', '))}). Allow Basic, Digest or NTLM.`;
}
