import { findFault } from '@roundcall/core';
import { join, u32be, type Cursor, type Target } from '@roundcall/network';
import { checkStatus, nfsProgram, pageBytes, type FileSystem, type Page } from './file-system.js';
import { DeniedError, NotServedError, opaque, readOpaque, RpcConnection, type Identity } from './rpc.js';

const portmapper = { program: 100_000, getPort: 3, tcp: 6 };
const mountd = { program: 100_005, mount: 1, unmount: 3, denied: 13 };
const procedure = { ping: 0, lookUp: 3, readLink: 5, read: 6, readDirectory: 16 };

const skipAttributes = (reply: Cursor): Cursor => (reply.u32be() ? reply.skip(84) : reply);

/** NFS version 3 and its mount protocol, RFC 1813. */
export class Nfs3 implements FileSystem {
  private mounted: { connection: RpcConnection; share: string } | undefined;

  constructor(
    private readonly connection: RpcConnection,
    private readonly target: Target,
    private readonly settings: Identity & { portmapPort: number },
  ) {}

  async mount(share: string): Promise<Buffer> {
    await this.connection.call(nfsProgram, 3, procedure.ping);
    const mapper = await this.connect('portmapper', this.settings.portmapPort);
    const port = (
      await mapper.call(
        portmapper.program,
        2,
        portmapper.getPort,
        u32be(mountd.program, 3, portmapper.tcp, 0),
      )
    ).u32be();
    if (port === 0 || port > 65_535) throw new NotServedError('the mount service is not running');
    const connection = await this.connect('mount service', port);
    const reply = await connection.call(mountd.program, 3, mountd.mount, opaque(share));
    const status = reply.u32be();
    if (status === mountd.denied) throw new DeniedError('it is not exported to this client');
    checkStatus(status);
    this.mounted = { connection, share };
    return readOpaque(reply);
  }

  async lookUp(folder: Buffer, name: string): Promise<Buffer> {
    return readOpaque(await this.call(procedure.lookUp, opaque(folder), opaque(name)));
  }

  async readLink(link: Buffer): Promise<Buffer> {
    return readOpaque(skipAttributes(await this.call(procedure.readLink, opaque(link))));
  }

  async read(file: Buffer, offset: number): Promise<{ data: Buffer; end: boolean }> {
    const reply = skipAttributes(await this.call(procedure.read, opaque(file), u32be(0, offset, pageBytes)));
    return { end: reply.skip(4).u32be() !== 0, data: readOpaque(reply) };
  }

  async list(folder: Buffer, from: Buffer): Promise<Page> {
    const reply = skipAttributes(
      await this.call(procedure.readDirectory, opaque(folder), from, u32be(pageBytes)),
    );
    const verifier = reply.bytes(8);
    const names: Buffer[] = [];
    let cookie = from.subarray(0, 8);
    while (reply.u32be()) {
      names.push(readOpaque(reply.skip(8)));
      cookie = reply.bytes(8);
    }
    return { names, next: reply.u32be() ? undefined : join(cookie, verifier) };
  }

  async unmount(): Promise<void> {
    await this.mounted?.connection.call(mountd.program, 3, mountd.unmount, opaque(this.mounted.share));
  }

  /** The server names only a port. The address stays the one that was scanned. */
  private async connect(name: string, port: number): Promise<RpcConnection> {
    const { signal, sourceAddresses, host } = this.target;
    try {
      return await RpcConnection.open(
        { host: this.connection.socket.remoteAddress ?? host, port, signal, sourceAddresses },
        this.settings,
      );
    } catch (error) {
      throw findFault(error) ? error : new NotServedError(`the ${name} cannot be reached on port ${port}`);
    }
  }

  private async call(number: number, ...values: Buffer[]): Promise<Cursor> {
    const reply = await this.connection.call(nfsProgram, 3, number, ...values);
    checkStatus(reply.u32be());
    return reply;
  }
}
