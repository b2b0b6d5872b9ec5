import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import { bracketed, connectTcp, Reader } from '@roundcall/network';
import { certificateBinding } from '@roundcall/network/ntlm';
import { basicAuthorization, headerValues, lenientExchange, Reply } from '@roundcall/network/http';
import { LoginRefused, type Mechanism, type SecurityContext } from '../families/windows/mechanisms.js';
import { seal, soap, unseal } from './sealing.js';

export interface TransportOptions {
  tls?: boolean;
  verifyTls: boolean;
  maxBytes: number;
}

export const ports = { port: 5985, tlsPort: 5986 };
const maxLogins = 10;
export const maxEnvelopeBytes = 153_600;

/** Carries SOAP messages to WinRM. NTLM and Kerberos log in a connection, so one is kept for them all. */
export class Transport {
  private connection: { socket: Socket; reader: Reader } | undefined;
  /** Without one, each message carries a Basic login. */
  private login: { mechanism: Mechanism; context: SecurityContext; scheme: string } | undefined;
  private loginsLeft: number = maxLogins;
  /** The server's WWW-Authenticate headers, from its last refusal. */
  private offers: string = '';
  private readonly tls: boolean;
  readonly address: string;

  constructor(private readonly service: Service<TransportOptions>) {
    this.tls = service.options.tls ?? service.port === ports.tlsPort;
    this.address = `${this.tls ? 'https' : 'http'}://${bracketed(service.host)}:${service.port}/wsman`;
  }

  async connect(): Promise<{ socket: Socket; reader: Reader }> {
    const { options } = this.service;
    if (this.connection) return this.connection;
    const socket = (await connectTcp(this.service, { ...options, tls: this.tls })).setNoDelay();
    return (this.connection = {
      socket,
      reader: new Reader(socket, 2 * options.maxBytes + 8 * maxEnvelopeBytes),
    });
  }

  offered(scheme: string): boolean {
    return new RegExp(`(^|,)\\s*${scheme}\\b`, 'i').test(this.offers);
  }

  async logIn(mechanism: Mechanism): Promise<void> {
    if (this.loginsLeft-- === 0) throw new Error('WinRM keeps closing the connection after the login.');
    const { socket } = await this.connect();
    const other = mechanism.name;
    // Negotiate carries both mechanisms. Where it is turned off, each has a scheme of its own name.
    const scheme = this.offered(other) && !this.offered('Negotiate') ? other : 'Negotiate';
    const context = mechanism.begin({
      // Windows refuses plain messages unless TLS protects them.
      seal: !this.tls,
      channelBinding: certificateBinding(socket),
      spnego: scheme === 'Negotiate' && other === 'Kerberos',
    });
    const first = await this.offer(scheme, context.firstToken);
    if (
      first.status === 401 &&
      !first.token &&
      scheme === 'Negotiate' &&
      this.offered(other) &&
      !this.offered(scheme)
    ) {
      this.hangUp();
      return this.logIn(mechanism);
    }
    if (first.status !== 401 && (other === 'NTLM' || first.status === 404))
      throw new Error(`POST /wsman answered ${first.status}, which is not how WinRM asks for a login.`);
    const answer = first.token && context.step(first.token);
    if (!first.token && first.status === 401 && (other === 'NTLM' || !this.offered(scheme)))
      throw this.refusal(`it does not allow ${other}`);
    if ((answer ? await this.offer(scheme, answer) : first).status === 401) throw this.refusal();
    this.login = { mechanism, context, scheme };
  }

  async send(envelope: string): Promise<{ status: number; xml: string }> {
    // A proxy in front of the server may hang up after a fault, and the login ends with the connection.
    if (this.login && !this.connection) await this.logIn(this.login.mechanism);
    const { login, service } = this;
    const sealed = login && !this.tls ? seal(login.context, login.scheme, envelope) : undefined;
    const { status, headers, output } = await (sealed
      ? this.post({ 'Content-Type': sealed.type }, sealed.body)
      : this.post(login ? {} : basicAuthorization(service), envelope));
    if (status === 401) throw this.refusal();
    const isSealed =
      login && sealed && /multipart\/encrypted/i.test(headerValues(headers, 'content-type').join());
    return { status, xml: (isSealed ? unseal(login.context, output.bytes) : output.bytes).toString() };
  }

  private async offer(scheme: string, token: Buffer): Promise<{ status: number; token?: Buffer }> {
    const { status, headers } = await this.post(
      { Authorization: `${scheme} ${token.toString('base64')}` },
      '',
    );
    const offers = headerValues(headers, 'www-authenticate').join(', ');
    const reply = new RegExp(`${scheme} ([\\w+/=]+)`, 'i').exec(offers)?.[1];
    if (status === 401 && !reply) this.offers = offers;
    return { status, token: reply ? Buffer.from(reply, 'base64') : undefined };
  }

  /** The next login starts on a new connection. */
  private refusal(reason?: string): LoginRefused {
    this.hangUp();
    this.login = undefined;
    return new LoginRefused(reason);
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
