import { isIP, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { Reader } from '../bytes/reader.js';
import { defaultMaxBytes } from '../matching/options.js';
import { connectTcp } from '../sockets/connect.js';
import type { Target } from '../sockets/target.js';
import { hostOf, type Endpoint } from './endpoint.js';
import { maxHeaderBytes, type HttpRequest } from './exchange.js';
import { http2Exchange } from './http2-exchange.js';
import { lenientExchange } from './lenient-exchange.js';
import type { NtlmAttempt } from './login.js';
import { ntlmExchange } from './ntlm-exchange.js';
import { Reply, type Reading } from './reply.js';
import { strictExchange } from './strict-exchange.js';

export interface TransportSettings {
  verifyTls?: boolean;
  /** Called after the first attempt to connect. */
  onConnect?(ok: boolean): void;
}

type Manner = 'strict' | 'lenient' | 'h2' | NtlmAttempt;

// How servers that take only HTTP/2 refuse HTTP/1.1, unless they hang up.
const versionRefusals = new Set([400, 403, 405, 406, 421, 426, 505]);
const offers = { old: ['http/1.1'], both: ['h2', 'http/1.1'] };

/** Carries the requests of a visit to one address, each on a new connection. */
export class Transport {
  /** The host until it has answered, and then its address, whatever the name resolves to later. */
  address: string;
  private connected: boolean = false;
  /** How each name and port with TLS has answered. */
  private versions: Map<string, 'strict' | 'h2'> | undefined;

  constructor(
    private readonly target: Target,
    private readonly settings: TransportSettings,
  ) {
    this.address = target.host;
  }

  send(endpoint: Endpoint, request: HttpRequest, reading: Reading, ntlm?: NtlmAttempt): Promise<Reply> {
    const manner = ntlm ?? (endpoint.tls ? this.versions?.get(endpoint.authority) : 'strict');
    return manner
      ? this.exchange(endpoint, request, reading, manner)
      : this.findVersion(endpoint, request, reading);
  }

  /** HTTP/1.1 costs less, so HTTP/2 is only for a server that turns its first request away. */
  private async findVersion(endpoint: Endpoint, request: HttpRequest, reading: Reading): Promise<Reply> {
    const versions = (this.versions ??= new Map()).set(endpoint.authority, 'strict');
    const first = this.exchange(endpoint, request, reading, 'strict');
    const refused = await first.then(({ status }) => versionRefusals.has(status), mayWantHttp2);
    if (!refused || this.target.signal.aborted) return first;
    try {
      const reply = await this.exchange(endpoint, request, reading, 'h2');
      versions.set(endpoint.authority, 'h2');
      return reply;
    } catch {
      return first;
    }
  }

  private async connect(endpoint: Endpoint, maxWireBytes: number, protocols: string[]): Promise<Socket> {
    const { signal, sourceAddresses } = this.target;
    const { tls, port } = endpoint;
    const servername = tls ? hostOf(endpoint) : undefined;
    const first = !this.connected;
    this.connected = true;
    try {
      const socket = await connectTcp(
        { host: this.address, port, signal, sourceAddresses },
        { tls, servername, protocols, verifyTls: this.settings.verifyTls, maxWireBytes },
      );
      if (!isIP(this.address)) this.address = socket.remoteAddress ?? this.address;
      if (first) this.settings.onConnect?.(true);
      return socket;
    } catch (error) {
      if (first) this.settings.onConnect?.(false);
      throw error;
    }
  }

  private async exchange(
    endpoint: Endpoint,
    request: HttpRequest,
    reading: Reading,
    manner: Manner,
  ): Promise<Reply> {
    // Small chunks cost several bytes on the wire for each byte of the body.
    const maxWireBytes = 4 * (reading.maxBytes ?? defaultMaxBytes) + 2 * maxHeaderBytes;
    const socket = await this.connect(endpoint, maxWireBytes, manner === 'h2' ? offers.both : offers.old);
    const reply = new Reply(reading, this.target.signal, () => socket.destroy());
    try {
      if (manner === 'strict') await strictExchange(socket, request, reply);
      else if (manner === 'lenient')
        await lenientExchange(socket, new Reader(socket, maxWireBytes), request, reply);
      else if (manner !== 'h2')
        await ntlmExchange(socket, new Reader(socket, maxWireBytes), request, reply, manner);
      else if ((socket as TLSSocket).alpnProtocol === 'h2')
        await http2Exchange(socket, request, reply, maxWireBytes);
      else throw new Error('The server no longer speaks HTTP/2.');
    } catch (error) {
      const silent = socket.bytesRead === 0;
      socket.destroy();
      if (reply.status) await reply.unpacked();
      if (reply.decided) return reply;
      if (manner !== 'strict' || isFinal(error as NodeJS.ErrnoException)) throw error;
      this.target.signal.throwIfAborted();
      if (silent)
        throw new Error(
          `${this.target.host} closed the connection on port ${endpoint.port} without answering.`,
          { cause: error },
        );
      // undici refuses many replies that a browser shows.
      return this.exchange(endpoint, request, reading, 'lenient');
    }
    socket.destroy();
    await reply.unpacked();
    return reply;
  }
}

function mayWantHttp2({ name, syscall }: NodeJS.ErrnoException): boolean {
  return syscall !== 'connect' && !/^(TooMuchData|CostlyTls)Error$/.test(name);
}

/** Whether a more forgiving reader would fail in the same way. */
function isFinal({ code = '', syscall, name }: NodeJS.ErrnoException): boolean {
  return (
    Boolean(syscall) ||
    /^(TooMuchData|CostlyTls)Error$/.test(name) ||
    /^(UND_ERR_INVALID_ARG|ERR_SSL_)/.test(code)
  );
}
