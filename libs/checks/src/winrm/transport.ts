import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import { bracketed, connectTcp, Reader, rejectedLogin } from '@roundcall/network';
import { NtlmClient } from '@roundcall/network/ntlm';
import { basicAuthorization, headerValues, lenientExchange, Reply } from '@roundcall/network/http';

export interface TransportOptions {
  tls: boolean;
  verifyTls: boolean;
  maxBytes: number;
  domain?: string;
  auth: 'auto' | 'ntlm' | 'basic';
}

export const maxEnvelopeBytes = 153_600;
const soap = 'application/soap+xml;charset=UTF-8';
const sealedProtocol = 'application/HTTP-SPNEGO-session-encrypted';
const boundary = '--Encrypted Boundary';
const sealedPart = 'Content-Type: application/octet-stream\r\n';

/** The body of a message that NTLM has sealed, as in MS-WSMV 2.2.9.1. */
export function frameSealed(sealed: Buffer): Buffer {
  const signatureLength = Buffer.from([16, 0, 0, 0]);
  const head = `${boundary}\r\n\tContent-Type: ${sealedProtocol}\r\n\tOriginalContent: type=${soap};Length=${sealed.length - 16}\r\n${boundary}\r\n\t${sealedPart}`;
  return Buffer.concat([Buffer.from(head), signatureLength, sealed, Buffer.from(`${boundary}--\r\n`)]);
}

/** The signature and the encrypted message in such a body. */
export function unframeSealed(body: Buffer): Buffer {
  const part = body.indexOf(sealedPart);
  const length = Number(/Length=(\d+)/.exec(body.toString('latin1', 0, Math.max(0, part)))?.[1]);
  const start = part + sealedPart.length + 4;
  if (!(start + 16 + length <= body.length))
    throw new Error('WinRM sent an encrypted reply that is malformed.');
  return body.subarray(start, start + 16 + length);
}

/** Carries SOAP messages to WinRM. NTLM logs in a connection, so one is kept for them all. */
export class Transport {
  private connection: { socket: Socket; reader: Reader } | undefined;
  private ntlm: NtlmClient | undefined;
  readonly address: string;

  constructor(private readonly service: Service<TransportOptions>) {
    this.address = `${service.options.tls ? 'https' : 'http'}://${bracketed(service.host)}:${service.port}/wsman`;
  }

  async connect(): Promise<{ socket: Socket; reader: Reader }> {
    const { options } = this.service;
    if (this.connection) return this.connection;
    const socket = (await connectTcp(this.service, options)).setNoDelay();
    return (this.connection = {
      socket,
      reader: new Reader(socket, 2 * options.maxBytes + 8 * maxEnvelopeBytes),
    });
  }

  /** Logs in with NTLM if the server has it. Basic needs no step of its own. */
  async negotiate(): Promise<void> {
    const { username = '', password = '', options } = this.service;
    if (options.auth === 'basic') return;
    // Windows refuses plain messages unless TLS protects them.
    const ntlm = new NtlmClient({
      username,
      password,
      domain: options.domain,
      service: 'HTTP',
      seal: !options.tls,
    });
    const offer = (token: Buffer): Promise<Reply> =>
      this.post({ Authorization: `Negotiate ${token.toString('base64')}` }, '');
    const { status, headers } = await offer(ntlm.negotiate());
    const offers = headerValues(headers, 'www-authenticate').join(', ');
    const challenge = /Negotiate ([\w+/=]+)/i.exec(offers)?.[1];
    if (!challenge && options.auth === 'auto' && /\bBasic\b/i.test(offers)) return this.hangUp();
    if (status !== 401)
      throw new Error(`POST /wsman answered ${status}, which is not how WinRM asks for a login.`);
    if (!challenge)
      throw new Error(
        `WinRM does not allow ${options.auth === 'auto' ? 'Negotiate or Basic' : 'Negotiate'} logins.`,
      );
    if ((await offer(ntlm.authenticate(Buffer.from(challenge, 'base64')))).status === 401)
      throw new Error(rejectedLogin('WinRM', username));
    this.ntlm = ntlm;
  }

  async send(envelope: string): Promise<{ status: number; xml: string }> {
    const { ntlm, service } = this;
    const seals = ntlm && !service.options.tls;
    const { status, headers, output } = await (seals
      ? this.post(
          {
            'Content-Type': `multipart/encrypted;protocol="${sealedProtocol}";boundary="Encrypted Boundary"`,
          },
          frameSealed(ntlm.seal(Buffer.from(envelope))),
        )
      : this.post(ntlm ? {} : basicAuthorization(service), envelope));
    if (status === 401) throw new Error(rejectedLogin('WinRM', service.username));
    const sealed = seals && /multipart\/encrypted/i.test(headerValues(headers, 'content-type').join());
    return { status, xml: (sealed ? ntlm.unseal(unframeSealed(output.bytes)) : output.bytes).toString() };
  }

  private async post(added: Record<string, string>, body: string | Buffer): Promise<Reply> {
    const { socket, reader } = await this.connect();
    const { host, port, signal } = this.service;
    const headers = {
      Host: `${bracketed(host)}:${port}`,
      'User-Agent': 'Microsoft WinRM Client',
      'Content-Type': soap,
      ...added,
    };
    const reply = new Reply({ maxBytes: 2 * maxEnvelopeBytes, keep: true }, signal, () => socket.destroy());
    await lenientExchange(socket, reader, { method: 'POST', path: '/wsman', headers, body }, reply);
    await reply.unpacked();
    if (reply.output.cut) throw new Error('WinRM sent a longer message than it was asked to.');
    if (socket.destroyed || /close/i.test(headerValues(reply.headers, 'connection').join())) this.hangUp();
    return reply;
  }

  private hangUp(): void {
    this.connection?.socket.destroy();
    this.connection = undefined;
  }
}
