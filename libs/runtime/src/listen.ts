import type { AddressInfo, Server } from 'node:net';
import { codeOf, InputError } from '@roundcall/input';

export interface Address {
  host: string;
  port: number;
}

function refusal(error: unknown, { host, port }: Address): unknown {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return new InputError(
        `Port ${port} on ${host} is already in use. Stop what holds it, or pass another --port.`,
      );
    case 'EACCES':
      return new InputError(`This user may not listen on port ${port}. Pass a --port above 1023.`);
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return new InputError(`${host} is not an address of this machine. Pass another --host.`);
    default:
      return error;
  }
}

/** Starts listening and returns the port, which the system chooses when it is given as 0. */
export function listen(server: Server, address: Address): Promise<number> {
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => reject(refusal(error, address));
    server.once('error', fail);
    // A hall full of browsers reconnects at once after a restart.
    server.listen({ ...address, backlog: 4096 }, () => {
      server.off('error', fail);
      resolve((server.address() as AddressInfo).port);
    });
  });
}

/** An address that a browser on this machine can open. */
export function urlOf({ host, port }: Address, scheme: 'http' | 'https' = 'http'): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `${scheme}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
