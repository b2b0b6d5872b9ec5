import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { join, u32be, zeros, type Cursor } from '@roundcall/network';
import {
  checkStatus,
  nfsProgram,
  pageBytes,
  StatusError,
  walk,
  type FileSystem,
  type Page,
} from './file-system.js';
import { DeniedError, NotServedError, opaque, readOpaque, type RpcConnection } from './rpc.js';

const op = {
  getHandle: 10,
  lookUp: 15,
  putHandle: 22,
  putRoot: 24,
  read: 25,
  readDirectory: 26,
  readLink: 27,
  exchangeId: 42,
  createSession: 43,
  destroySession: 44,
  sequence: 53,
  destroyClient: 57,
};
const notFound = 2;
const delay = 10_008;
const wrongMinorVersion = 10_021;
const put = (handle: Buffer): Buffer => join(u32be(op.putHandle), opaque(handle));

/** NFS version 4: RFC 7530, with the sessions of RFC 8881 for a server that has dropped 4.0. */
export class Nfs4 implements FileSystem {
  private minorVersion: number = 0;
  private session: { id: Buffer; client: Buffer; sequence: number } | undefined;

  constructor(
    private readonly connection: RpcConnection,
    private readonly signal: AbortSignal,
  ) {}

  async mount(share: string): Promise<Buffer> {
    for (; this.minorVersion <= 2; this.minorVersion++) {
      try {
        if (this.minorVersion > 0) await this.openSession();
        return await walk(
          this,
          readOpaque(await this.compound(u32be(op.putRoot), u32be(op.getHandle))),
          share,
        );
      } catch (error) {
        if (!(error instanceof StatusError)) throw error;
        // A server may hide an export from a client that it does not accept.
        if (error.status === notFound) throw new DeniedError(error.message);
        if (error.status !== wrongMinorVersion) throw error;
      }
    }
    throw new NotServedError('the server does not offer version 4');
  }

  async lookUp(folder: Buffer, name: string): Promise<Buffer> {
    return readOpaque(
      await this.compound(put(folder), join(u32be(op.lookUp), opaque(name)), u32be(op.getHandle)),
    );
  }

  async readLink(link: Buffer): Promise<Buffer> {
    return readOpaque(await this.compound(put(link), u32be(op.readLink)));
  }

  async read(file: Buffer, offset: number): Promise<{ data: Buffer; end: boolean }> {
    // A state id of zeros reads without opening the file.
    const reply = await this.compound(
      put(file),
      join(u32be(op.read), zeros(16), u32be(0, offset, pageBytes)),
    );
    return { end: reply.u32be() !== 0, data: readOpaque(reply) };
  }

  async list(folder: Buffer, from: Buffer): Promise<Page> {
    const reply = await this.compound(
      put(folder),
      join(u32be(op.readDirectory), from, u32be(pageBytes, pageBytes, 0)),
    );
    const verifier = reply.bytes(8);
    const names: Buffer[] = [];
    let cookie = from.subarray(0, 8);
    while (reply.u32be()) {
      cookie = reply.bytes(8);
      names.push(readOpaque(reply));
      readOpaque(reply.skip(4 * reply.u32be()));
    }
    return { names, next: reply.u32be() ? undefined : join(cookie, verifier) };
  }

  async unmount(): Promise<void> {
    const { session } = this;
    if (!session) return;
    this.session = undefined;
    await this.compound(join(u32be(op.destroySession), session.id));
    await this.compound(join(u32be(op.destroyClient), session.client));
  }

  private async openSession(): Promise<void> {
    const owner = opaque(randomBytes(16).toString('hex'));
    const known = await this.compound(join(u32be(op.exchangeId), randomBytes(8), owner, zeros(12)));
    const [client, sequence] = [known.bytes(8), known.bytes(4)];
    const channel = u32be(0, 2 * pageBytes, 2 * pageBytes, 4096, 8, 1, 0);
    const noCallbacks = u32be(0x40000000, 1, 0);
    const created = await this.compound(
      join(u32be(op.createSession), client, sequence, zeros(4), channel, channel, noCallbacks),
    );
    this.session = { id: created.bytes(16), client, sequence: 0 };
  }

  /** Returns the result of the last operation. The others must be ones that return only a status. */
  private async compound(...operations: Buffer[]): Promise<Cursor> {
    for (let tries = 1; ; tries++) {
      const { session } = this;
      const first = session ? [join(u32be(op.sequence), session.id, u32be(++session.sequence, 0, 0, 0))] : [];
      const header = u32be(0, this.minorVersion, first.length + operations.length);
      const reply = await this.connection.call(nfsProgram, 4, 1, header, ...first, ...operations);
      const status = reply.u32be();
      if (status === delay && tries < 5) {
        await sleep(100 * tries, undefined, { signal: this.signal });
        continue;
      }
      checkStatus(status);
      readOpaque(reply);
      return reply.skip(4 + (session ? 44 : 0) + 8 * operations.length);
    }
  }
}
