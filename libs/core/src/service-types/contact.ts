import { isIP } from 'node:net';

/** Told of a check's traffic. From its first reach for the team, the check cannot declare itself void. */
export interface Contact {
  /** A lookup or a connection begins. Without a host it may go anywhere, as a program's may. */
  reach(host?: string): void;
  /** A TCP connection was accepted or refused. */
  answer(host: string, address: string, port: number): void;
}

// It travels on the signal, which every bounded socket needs anyway, so no type has to remember it.
const key = Symbol.for('roundcall.contact');
type Carrier = AbortSignal & { [key]?: Contact };

export function attachContact(signal: Carrier, contact: Contact): void {
  signal[key] = contact;
}

export function contactOf(signal: Carrier): Contact | undefined {
  return signal[key];
}

/** Whether traffic for `destination` may go to `host`. Any address may be the one that a name stands for. */
export function mayReach(host: string, destination: string | undefined): boolean {
  return destination === undefined || destination === host || (!isIP(host) && isIP(destination) > 0);
}
