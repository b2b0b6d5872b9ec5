import { readdirSync, readlinkSync } from 'node:fs';
import { SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { defaultProcRoot, listProcesses, readHostTable, type HostProcess } from '../processes/processes.js';

export interface Listener {
  /** The address that it is bound to, such as `0.0.0.0`. */
  address: string;
  /** An address at which this machine reaches it. */
  host: string;
  port: number;
  uid: number;
  /** Missing when this user may not look into the process that owns it. */
  process?: HostProcess;
}

const listening = '0A';
const loopbacks: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

function addressOf(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

function openFilesOf(pid: number, procRoot: string): string[] {
  const folder = join(procRoot, String(pid), 'fd');
  const orNothing = (read: () => string[]): string[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return orNothing(() => readdirSync(folder)).flatMap((fd) =>
    orNothing(() => [readlinkSync(join(folder, fd))]),
  );
}

/** Every listening TCP socket, those of IPv4 first. */
export function listListeners(procRoot: string = defaultProcRoot()): Listener[] {
  const bySocket = new Map<string, Listener>();
  for (const line of ['net/tcp', 'net/tcp6'].flatMap((table) => readHostTable(procRoot, table).split('\n'))) {
    const [, local = '', , state, , , , uid, , inode] = line.trim().split(/\s+/);
    if (state !== listening) continue;
    const [hex = '', port = ''] = local.split(':');
    const address = addressOf(hex);
    const host = loopbacks[address] ?? address;
    bySocket.set(`socket:[${inode}]`, { address, host, port: parseInt(port, 16), uid: Number(uid) });
  }
  for (const owner of listProcesses(procRoot)) {
    for (const file of openFilesOf(owner.pid, procRoot)) {
      const listener = bySocket.get(file);
      // A server's workers inherit its socket, and the parent is its owner.
      if (listener && (!listener.process || listener.process.parentPid === owner.pid))
        listener.process = owner;
    }
  }
  return [...bySocket.values()];
}

/** What listens on this TCP port, with the process that owns it. */
export function findListener(port: number, procRoot?: string): Listener | undefined {
  return listListeners(procRoot).find((listener) => listener.port === port);
}
