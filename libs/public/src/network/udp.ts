import type { Service } from '@roundcall/core';
import { askUdp as ask } from '@roundcall/network';
import { targetOf } from './target.js';

export interface UdpOptions {
  /** Another port of the service's host. */
  port?: number;
  /** Whether a datagram is the answer. By default the first one is. */
  accept?(reply: Buffer): boolean;
}

/** Sends a datagram to the service's host, again each second in case it was lost, and gives the answer. */
export async function askUdp(
  service: Service<unknown>,
  request: string | Uint8Array,
  { port, accept = () => true }: UdpOptions = {},
): Promise<Buffer> {
  return ask(targetOf(service, port), Buffer.from(request), (reply) => (accept(reply) ? reply : undefined));
}
