import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { connectTcp, NetworkType, startTls, verifyTlsOption } from '@roundcall/network';
import { authOption, domainOption, kerberosOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
import { askForChallenge, authenticate } from './credssp.js';
import { exchangeSettings, negotiate, security } from './negotiation.js';

const schema = z.strictObject({
  domain: domainOption,
  auth: authOption,
  ...kerberosOptions,
  requireNla: z
    .boolean()
    .default(false)
    .describe(
      'Whether to fail a server without Network Level Authentication, such as xrdp, where the password cannot be tested.',
    ),
  verifyTls: verifyTlsOption,
});
type Options = z.infer<typeof schema>;

async function connect(service: Service<Options>): Promise<{ socket: Socket; chosen: number }> {
  let code = 0;
  // A server that has no TLS refuses the first offer and hangs up.
  for (const offer of [security.tls | security.nla, security.legacy]) {
    const socket = await connectTcp(service);
    const answer = await negotiate(socket, offer);
    if ('chosen' in answer) return { socket, chosen: answer.chosen };
    code ||= answer.failure;
    socket.destroy();
  }
  throw new Error(
    `The RDP server refused every kind of security that the check offered (failure code ${code}).`,
  );
}

function logIn(service: Service<Options>, first: TLSSocket): Promise<void> {
  const login = new WindowsLogin(service, { protocol: 'RDP', serviceClass: 'TERMSRV' });
  login.learnFromCertificate(first);
  return login.run(async (mechanism) => {
    const socket = first.destroyed
      ? await startTls((await connect(service)).socket, service, service.options)
      : first;
    await authenticate(socket, mechanism).finally(() => socket.destroy());
  });
}

export class Rdp extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 3389;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, username } = service;
    const { socket, chosen } = await this.step(service, 'negotiate', connect(service));
    if (options.requireNla && chosen !== security.nla)
      throw new Error(
        'The RDP server does not offer Network Level Authentication, which this service must use.',
      );
    if (options.verifyTls && chosen === security.legacy)
      throw new Error('The RDP server does not offer TLS, which this service must use.');
    const secure = chosen === security.legacy ? undefined : await startTls(socket, service, options);
    if (secure && chosen === security.nla)
      await this.step(
        service,
        username ? 'login' : 'challenge',
        username ? logIn(service, secure) : askForChallenge(secure),
      );
    else await this.step(service, 'session without login', exchangeSettings(secure ?? socket, chosen));
    this.judge(service);
  }
}
