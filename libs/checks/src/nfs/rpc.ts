import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, Socket } from 'node:net';
import { contactOf } from '@roundcall/core';
import {
  connectTcp,
  Cursor,
  join,
  malformed,
  onAbort,
  Reader,
  resolveHost,
  sourceFor,
  u32be,
  zeros,
  type Target,
} from '@roundcall/network';

export interface Identity {
  uid: number;
  gid: number;
}

// No request asks for more than 64 KiB.
const maxReplyBytes = 68 * 1024;
const lastFragment = 0x80000000;
const unixAuth = 1;

export function opaque(data: Buffer | string): Buffer {
  const bytes = Buffer.from(data);
  return join(u32be(bytes.length), bytes, zeros(-bytes.length & 3));
}

export function readOpaque(reply: Cursor): Buffer {
  const bytes = reply.bytes(reply.u32be());
  reply.skip(-bytes.length & 3);
  return bytes;
}

/** The server does not run that program, or not in that version. */
export class NotServedError extends Error {
  override readonly name: string = 'NotServedError';
}

/** The server turned this client away, perhaps for its port. */
export class DeniedError extends Error {
  override readonly name: string = 'DeniedError';
}

export function mayUseReservedPorts(): Promise<boolean> {
  return new Promise((resolve) => {
    const trial = createServer((socket) => socket.destroy());
    trial.on('error', ({ code }: NodeJS.ErrnoException) => resolve(code !== 'EACCES' && code !== 'EPERM'));
    trial.listen(randomInt(665, 1024), '127.0.0.1', () => trial.close(() => resolve(true)));
  });
}

/** Undefined if the worker may not use such a port, or has none free. */
async function connectFromReservedPort(target: Target): Promise<Socket | undefined> {
  const addresses = await resolveHost(target);
  const [address] = addresses;
  const localAddress = sourceFor(target, address) ?? (address.includes(':') ? '::' : '0.0.0.0');
  for (let tries = 0; tries < 16; tries++) {
    const socket = new Socket().on('error', () => {});
    onAbort(target.signal, () => socket.destroy());
    try {
      socket.connect({ host: address, port: target.port, localAddress, localPort: randomInt(665, 1024) });
      await once(socket, 'connect', { signal: target.signal });
      contactOf(target.signal)?.answer(target.host, address, target.port);
      return socket;
    } catch (error) {
      socket.destroy();
      const { code = '' } = error as NodeJS.ErrnoException;
      if (code === 'EACCES' || code === 'EPERM') return undefined;
      if (code !== 'EADDRINUSE' && code !== 'EADDRNOTAVAIL') throw error;
    }
  }
  return undefined;
}

/** ONC RPC over TCP, RFC 5531. */
export class RpcConnection {
  private readonly reader: Reader;
  private readonly credential: Buffer;

  private constructor(
    readonly socket: Socket,
    { uid, gid }: Identity,
  ) {
    this.reader = new Reader(socket.setNoDelay(true), Infinity);
    this.credential = join(u32be(unixAuth), opaque(join(u32be(0), opaque('localhost'), u32be(uid, gid, 0))));
  }

  /** By default an export serves only clients whose port is below 1024. */
  static async open(target: Target, identity: Identity): Promise<RpcConnection> {
    return new RpcConnection((await connectFromReservedPort(target)) ?? (await connectTcp(target)), identity);
  }

  async call(program: number, version: number, procedure: number, ...values: Buffer[]): Promise<Cursor> {
    const message = join(
      u32be(randomInt(2 ** 32), 0, 2, program, version, procedure),
      this.credential,
      zeros(8),
      ...values,
    );
    this.socket.write(join(u32be(lastFragment + message.length), message));
    // One call is open at a time, so the reply's id tells nothing.
    const reply = (await this.receive()).skip(4);
    if (reply.u32be() !== 1) throw malformed('NFS');
    if (reply.u32be() !== 0) throw new DeniedError('the server does not accept this client');
    readOpaque(reply.skip(4));
    const outcome = reply.u32be();
    if (outcome === 1 || outcome === 2)
      throw new NotServedError(`the server does not offer version ${version}`);
    if (outcome !== 0) throw new Error(`The NFS server failed a request with RPC error ${outcome}.`);
    return reply;
  }

  private async receive(): Promise<Cursor> {
    const fragments: Buffer[] = [];
    for (let room = maxReplyBytes; fragments.length < 256;) {
      const mark = (await this.reader.bytes(4)).readUInt32BE();
      const length = mark % lastFragment;
      if ((room -= length) < 0) break;
      fragments.push(await this.reader.bytes(length));
      if (mark >= lastFragment) return new Cursor(Buffer.concat(fragments), 'NFS');
    }
    throw malformed('NFS');
  }
}
