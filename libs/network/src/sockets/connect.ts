import { isIP, Socket } from 'node:net';
import { contactOf } from '@roundcall/core';
import { resolveHost } from './resolve.js';
import { onAbort, sourceFor, type Target } from './target.js';
import { startTls, type TlsSettings } from './tls.js';
import { capWire } from './wire-cap.js';

export interface ConnectSettings extends TlsSettings {
  /** Only `true` starts TLS here. For `'starttls'`, call `startTls` when the protocol says so. */
  tls?: boolean | 'starttls';
}

// A name's next address gets its turn after this long, as in curl and browsers.
const headStartMs = 250;

/** A refusal shows that the way to the host is open, as a connection does. */
export function isAnswer(outcome: unknown): boolean {
  return !outcome || (outcome as NodeJS.ErrnoException).code === 'ECONNREFUSED';
}

function dial(target: Target, address: string, done: (error: unknown, socket: Socket) => void): Socket {
  const { signal, port } = target;
  const socket = new Socket();
  let pending = true;
  const settle = (error?: unknown): void => {
    if (!pending) return;
    pending = false;
    if (isAnswer(error)) contactOf(signal)?.answer(target.host, address, port);
    done(error, socket);
  };
  // It stays on, so that a late error is never left unhandled.
  socket.on('error', settle);
  socket.connect({ host: address, port, localAddress: sourceFor(target, address) }, settle);
  onAbort(signal, () => {
    socket.destroy();
    settle(signal.reason);
  });
  return socket;
}

function dialFirst(target: Target, addresses: readonly string[]): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const sockets: Socket[] = [];
    const errors: unknown[] = [];
    let failed = 0;
    let won = false;
    let timer: NodeJS.Timeout | undefined;
    const next = (): void => {
      clearTimeout(timer);
      const index = sockets.length;
      const address = addresses[index];
      if (won || address === undefined) return;
      if (target.signal.aborted) return reject(target.signal.reason);
      if (index + 1 < addresses.length) timer = setTimeout(next, headStartMs);
      const attempt = dial(target, address, (error, socket) => {
        if (error) {
          errors[index] = error;
          return ++failed === addresses.length ? reject(errors[0]) : next();
        }
        won = true;
        clearTimeout(timer);
        for (const other of sockets) if (other !== socket) other.destroy();
        resolve(socket);
      });
      sockets.push(attempt);
    };
    next();
  });
}

/** Opens a TCP connection, with TLS if asked. It is destroyed when the target's signal aborts. */
export async function connectTcp(target: Target, settings?: ConnectSettings): Promise<Socket> {
  contactOf(target.signal)?.reach(target.host);
  const socket = await dialFirst(target, isIP(target.host) ? [target.host] : await resolveHost(target));
  if (settings?.tls === true) return startTls(socket, target, settings);
  return settings?.maxWireBytes ? capWire(socket, settings.maxWireBytes) : socket;
}
