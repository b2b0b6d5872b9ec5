import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import { connectTcp as connectSocket, defaultMaxBytes, Reader, startTls } from '@roundcall/network';
import { targetOf } from './target.js';

export interface TcpOptions {
  /** Another port of the service's host. */
  port?: number;
  /** TLS from the first byte. */
  tls?: boolean;
  /** Whether the certificate must be valid and trusted. False by default. */
  verifyTls?: boolean;
  /** The most that may be read in all. 1 MiB by default. */
  maxBytes?: number;
}

/** Make one read at a time. A read rejects when the server has sent too much, or closes before it is done. */
export interface Connection {
  write(data: string | Uint8Array): void;
  /** The next line without its line end, of up to 16 KiB. */
  readLine(): Promise<string>;
  /** Exactly this many bytes. */
  readBytes(count: number): Promise<Buffer>;
  /** Whatever comes next, or undefined once the server has closed the connection. */
  read(): Promise<Buffer | undefined>;
  /** Goes on in TLS, as after STARTTLS. */
  startTls(): Promise<void>;
  close(): void;
}

/** Connects to the service's host. The connection is closed when the check is over. */
export async function connectTcp(service: Service<unknown>, options: TcpOptions = {}): Promise<Connection> {
  const { tls, verifyTls, maxBytes = defaultMaxBytes } = options;
  const target = targetOf(service, options.port);
  let socket: Socket = await connectSocket(target, { tls, verifyTls });
  let reader = new Reader(socket, maxBytes);
  return {
    write: (data) => void socket.write(data),
    readLine: () => reader.line(),
    readBytes: (count) => reader.bytes(count),
    read: () => reader.chunk(),
    async startTls(): Promise<void> {
      reader.release();
      socket = await startTls(socket, target, { verifyTls });
      reader = new Reader(socket, maxBytes);
    },
    close: () => void socket.destroy(),
  };
}
