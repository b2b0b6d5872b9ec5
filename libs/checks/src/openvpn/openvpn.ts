import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import * as tls from 'node:tls';
import { EngineFault, type Service } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { z } from 'zod';
import {
  NetworkType,
  onAbort,
  Reader,
  rejectedLogin,
  tidyPem,
  tidyUp,
  tlsOptions,
  tolerantCiphers,
  wrapInTls,
} from '@roundcall/network';
import { ControlChannel } from './control-channel.js';
import { withLength } from './packet.js';
import { tlsAuth, tlsCrypt, unwrapped, type Wrapping } from './wrapping.js';

const schema = z
  .strictObject({
    proto: z.enum(['udp', 'tcp']).default('udp').describe('The transport.'),
    ca: z.string().optional().describe("A certificate in PEM, which must have signed the server's."),
    cert: z.string().optional().describe('A client certificate in PEM, to log in with.'),
    privateKey: z.string().optional().describe("That certificate's key in PEM."),
    tlsAuthSecret: z.string().optional().describe("The text of the server's `tls-auth` key file."),
    keyDirection: z.literal([0, 1, 'none']).default(1).describe("The client's key direction for `tls-auth`."),
    auth: z
      .enum(['md5', 'sha1', 'sha256', 'sha384', 'sha512'])
      .default('sha1')
      .describe("The server's `auth` digest, for `tls-auth`."),
    tlsCryptSecret: z
      .string()
      .optional()
      .describe("The text of the server's `tls-crypt` key file, or of a `tls-crypt-v2` client key."),
  })
  .refine(({ cert, privateKey }) => !cert === !privateKey, '`cert` and `privateKey` go together.');
type Options = z.infer<typeof schema>;

const ciphers = 'AES-256-GCM:AES-128-GCM:CHACHA20-POLY1305:AES-256-CBC:AES-128-CBC:BF-CBC';
const peerInfo = `IV_VER=2.5.9\nIV_PLAT=win\nIV_PROTO=6\nIV_NCP=2\nIV_CIPHERS=${ciphers}\nIV_LZO_STUB=1\nIV_COMP_STUB=1\n`;

function wrappingOf({ tlsAuthSecret, tlsCryptSecret, auth, keyDirection }: Options): Wrapping {
  if (tlsCryptSecret) return tlsCrypt(tlsCryptSecret);
  return tlsAuthSecret ? tlsAuth(tlsAuthSecret, auth, keyDirection) : unwrapped;
}

function tlsOptionsOf(given: Options): tls.ConnectionOptions {
  const [ca, cert, key] = [given.ca, given.cert, given.privateKey].map((text) => text && tidyPem(text));
  // A VPN's certificate is trusted for its signer, not for a host name.
  const options = {
    ...tlsOptions('0.0.0.0', { verifyTls: Boolean(ca) }),
    checkServerIdentity: () => undefined,
  };
  try {
    return ca || cert
      ? { ...options, secureContext: tls.createSecureContext({ ...tolerantCiphers, ca, cert, key }) }
      : options;
  } catch (error) {
    throw new EngineFault(`The OpenVPN check's certificate or key cannot be used: ${messageOf(error)}`);
  }
}

/** Logs in and asks for the tunnel's settings, which a server gives only to a client that it accepts. */
async function logIn(
  secure: tls.TLSSocket,
  { username = '', password = '', signal }: Service<Options>,
): Promise<void> {
  const text = (value: string): Buffer => withLength(Buffer.from(value && `${value}\0`));
  const keyMethod2 = Buffer.from([0, 0, 0, 0, 2]);
  secure.write(
    Buffer.concat([keyMethod2, randomBytes(112), ...['V0 UNDEF', username, password, peerInfo].map(text)]),
  );
  const reader = new Reader(secure, 64 * 1024);
  let heard = (await reader.bytes(keyMethod2.length + 64)).toString('latin1');
  const askForSettings = (): unknown => secure.write('PUSH_REQUEST\0');
  const timer = setInterval(askForSettings, 500);
  onAbort(signal, () => clearInterval(timer));
  askForSettings();
  while (!heard.includes('PUSH_REPLY')) {
    if (heard.includes('AUTH_FAILED,Data channel'))
      throw new Error(
        'OpenVPN shares no data cipher with its usual clients. Allow AES-256-GCM in data-ciphers.',
      );
    if (heard.includes('AUTH_FAILED'))
      throw new Error(
        username ? rejectedLogin('OpenVPN', username) : 'OpenVPN rejected the client certificate.',
      );
    const chunk = await reader.chunk();
    if (!chunk) throw new Error('OpenVPN ended the session before the login was over.');
    heard += chunk.toString('latin1');
  }
}

export class OpenVpn extends NetworkType<Options> {
  static override defaultPort = 1194;
  static override optionsSchema = schema;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { host, port, options, signal } = service;
    const settings = tlsOptionsOf(options);
    const channel = new ControlChannel(wrappingOf(options));
    let silence = `${host} did not answer OpenVPN on ${options.proto.toUpperCase()} port ${port}. A server also stays silent if its tls-auth or tls-crypt key has changed.`;
    const broken = this.unlessSilent(
      service,
      new Promise<never>((_resolve, reject) => channel.on('error', reject)),
      () => silence,
    );
    const step = (action: string, work: Promise<unknown>): Promise<unknown> =>
      this.step(service, action, Promise.race([broken, work]));

    await step('connect', Promise.all([once(channel, 'reset'), channel.open(service, options.proto)]));
    silence = `${host} answered OpenVPN, but did not finish the handshake. It may refuse the client's certificate, or want one.`;
    const secure = wrapInTls(channel, signal, settings);
    const logsIn = service.username !== undefined || Boolean(options.cert);
    // Most servers want a client certificate, so without one their side of the key exchange is all there is to see.
    const handshake = new Promise((resolve, reject) => {
      secure.once(logsIn || options.ca ? 'secureConnect' : 'keylog', resolve);
      secure.on('error', (cause: Error & { reason?: string }) =>
        reject(
          new Error(`The TLS handshake with OpenVPN failed: ${cause.reason ?? cause.message}.`, { cause }),
        ),
      );
    });
    await step('handshake', handshake);
    if (logsIn) {
      await step('login', logIn(secure, service));
      // Over UDP the server would otherwise keep the session, and count it towards `max-clients`.
      const goodbye = new Promise((resolve) => secure.write('EXIT\0', resolve));
      await tidyUp(
        goodbye.then(() => once(channel, 'delivered')),
        this.timeLeft(service),
      );
    }
    this.judge(service);
  }
}
