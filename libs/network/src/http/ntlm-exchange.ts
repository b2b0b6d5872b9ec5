import type { Socket } from 'node:net';
import type { Reader } from '../bytes/reader.js';
import { certificateBinding, NtlmClient } from '../ntlm/index.js';
import { challengesIn } from './challenges.js';
import type { HttpRequest, ReplySink } from './exchange.js';
import { lenientExchange } from './lenient-exchange.js';
import type { NtlmAttempt } from './login.js';

/** Sends a request with an NTLM login, which holds for one connection. `Negotiate` carries the same messages. */
export async function ntlmExchange(
  socket: Socket,
  reader: Reader,
  request: HttpRequest,
  sink: ReplySink,
  { scheme, login }: NtlmAttempt,
): Promise<void> {
  const ntlm = new NtlmClient({ ...login, service: 'HTTP', channelBinding: certificateBinding(socket) });
  const carrying = (message: Buffer): HttpRequest => ({
    ...request,
    headers: { ...request.headers, Authorization: `${scheme} ${message.toString('base64')}` },
  });
  let token: string | undefined;
  let pieces = 0;
  await lenientExchange(socket, reader, carrying(ntlm.negotiate()), {
    head(status, headers) {
      if (status === 401)
        token = challengesIn(headers).find((offer) => offer.scheme === scheme.toLowerCase())?.token;
      // Under Negotiate, a server that has only Kerberos answers with a token of another kind.
      if (!token?.startsWith('TlRMTVNT')) token = undefined;
      return token ? false : sink.head(status, headers);
    },
    data(chunk) {
      if (token && ++pieces > 1000) throw new Error('The server sent an NTLM challenge without end.');
      return token ? false : sink.data(chunk);
    },
  });
  if (token)
    await lenientExchange(socket, reader, carrying(ntlm.authenticate(Buffer.from(token, 'base64'))), sink);
}
