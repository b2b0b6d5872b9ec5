import { once } from 'node:events';
import { createServer, isIPv6, type AddressInfo, type Socket } from 'node:net';
import { findFault } from '@roundcall/core';
import { connectTcp, onAbort, type Target } from '@roundcall/network';
import { passivePort, refusal, type Control } from './control.js';

/** A data connection. In active mode it arrives only after the command that needs it. */
export interface Channel {
  socket: Promise<Socket>;
}

/** Opens FTP's data connections, and only ever with the address that was scanned. */
export class DataChannels {
  private readonly local: string;
  private readonly remote: string;
  private commands: string[] = ['EPSV', 'PASV'];

  constructor(
    private readonly control: Control,
    private readonly target: Target,
    private readonly timeLeft: () => number,
  ) {
    this.local = control.socket.localAddress ?? '127.0.0.1';
    this.remote = control.socket.remoteAddress ?? target.host;
  }

  async open(): Promise<Channel> {
    let blockedPort: number | undefined;
    // Some firewalls open a port only for a reply to PASV, so EPSV leaves it half of the time.
    for (const command of this.commands) {
      const reply = await this.control.ask(command);
      if (reply.code === 521 || reply.code === 534) throw refusal('open a data connection', reply);
      if (reply.code >= 300) continue;
      blockedPort = passivePort(reply);
      const socket = await this.dial(blockedPort, command === this.commands.at(-1) ? 0 : this.timeLeft() / 2);
      if (!socket) continue;
      this.commands = [command];
      return { socket: Promise.resolve(socket) };
    }
    if (!blockedPort) return this.listen();
    throw new Error(
      `FTP accepted the login, but its passive port ${blockedPort} cannot be reached. Check the firewall.`,
    );
  }

  /** Gives up when only `spareMs` of the check's time is left. */
  private async dial(port: number, spareMs: number): Promise<Socket | undefined> {
    const attempt = new AbortController();
    onAbort(this.target.signal, () => attempt.abort());
    let timer: NodeJS.Timeout | undefined;
    // A worker that was busy gives its checks that time back, so the clock is read again.
    const watch = (): void => {
      const patienceMs = this.timeLeft() - spareMs;
      if (patienceMs > 0) timer = setTimeout(watch, patienceMs);
      else attempt.abort();
    };
    watch();
    try {
      return await connectTcp({
        host: this.remote,
        port,
        signal: attempt.signal,
        sourceAddresses: [this.local],
      });
    } catch (error) {
      if (findFault(error)) throw error;
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Active mode, for a server that has no passive one. */
  private async listen(): Promise<Channel> {
    const { local, remote, target } = this;
    const server = createServer().on('error', () => {});
    onAbort(target.signal, () => server.close());
    await once(server.listen(0, local), 'listening').finally(() => target.signal.aborted && server.close());
    const socket = new Promise<Socket>((resolve) => {
      server.on('connection', (data) => {
        if (data.remoteAddress !== remote) return void data.destroy();
        server.close();
        onAbort(target.signal, () => data.destroy());
        resolve(data.on('error', () => {}));
      });
    });
    const { port } = server.address() as AddressInfo;
    const reply = await this.control.ask(
      isIPv6(local)
        ? `EPRT |2|${local}|${port}|`
        : `PORT ${local.replaceAll('.', ',')},${port >> 8},${port & 255}`,
    );
    if (reply.code >= 300) throw refusal('open a data connection', reply);
    return { socket };
  }
}
