import { isIPv6 } from 'node:net';

/** Where to connect. A `Service` is one. */
export interface Target {
  host: string;
  port: number;
  /** Everything opened for this target is closed when it aborts. */
  signal: AbortSignal;
  sourceAddresses?: readonly string[];
}

/** The first of the target's source addresses in the same family as `address`. */
export function sourceFor(
  { sourceAddresses }: Pick<Target, 'sourceAddresses'>,
  address: string,
): string | undefined {
  if (!sourceAddresses?.length) return undefined;
  const six = isIPv6(address);
  return sourceAddresses.find((source) => isIPv6(source) === six);
}

/** A host as a URL spells it. */
export function bracketed(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

// One listener for each signal, since Node warns of a leak past ten and a redirect chain has more sockets.
// The list hangs on the signal: in a WeakMap, every check's sockets would outlive the quick garbage collections.
const closers = Symbol('closers');

/** Calls `close` when the signal aborts, or now if it has. */
export function onAbort(signal: AbortSignal & { [closers]?: (() => void)[] }, close: () => void): void {
  if (signal.aborted) return close();
  const waiting = signal[closers];
  if (waiting) return void waiting.push(close);
  const all = [close];
  signal[closers] = all;
  signal.addEventListener('abort', () => {
    for (const each of all.splice(0)) each();
  });
}
