import { createSocket, type RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** Has a server of the test's own listen on loopback until the test ends. Returns its port. */
export async function listen(server: Server, host = '127.0.0.1'): Promise<number> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

/** Answers the first bytes of each connection with these pieces, a moment apart, and closes it. */
export function replyWith(...pieces: (string | Buffer)[]): Promise<number> {
  return listen(
    createServer({ noDelay: true }, (socket) =>
      socket.once('data', async () => {
        for (const piece of pieces) {
          socket.write(piece, 'latin1');
          await new Promise((resolve) => setTimeout(resolve, 3));
        }
        socket.end();
      }),
    ),
  );
}

export async function listenUdp(
  answer: (message: Buffer, sender: RemoteInfo) => Buffer | undefined,
): Promise<number> {
  const socket = createSocket('udp4', (message, sender) => {
    const reply = answer(message, sender);
    if (reply) socket.send(reply, sender.port, sender.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return socket.address().port;
}
