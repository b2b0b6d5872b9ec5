import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { onAbort } from '@roundcall/network/sockets';

/** A Unix socket, which is destroyed when the signal aborts. */
export async function connectLocal(path: string, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ path }).on('error', () => undefined);
  onAbort(signal, () => socket.destroy());
  await once(socket, 'connect');
  return socket;
}
