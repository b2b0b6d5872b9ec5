import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

export interface MovingAddress {
  port: number;
  /** New connections go to this port. Open ones stay where they are, as when a name in DNS changes. */
  moveTo(port: number): void;
  remove(): void;
}

/** A loopback port that stands for a provider's primary endpoint. */
export async function startMovingAddress(first: number): Promise<MovingAddress> {
  let target = first;
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: target, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from.on('error', () => to.destroy()).on('close', () => sockets.delete(from));
      from.pipe(to);
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    moveTo: (port) => void (target = port),
    remove() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
