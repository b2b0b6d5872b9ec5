const narrowest = 8;

/**
 * When the partition that takes a row is dropped, in seconds since 1970. The arguments are in milliseconds.
 *
 * The expiry is rounded up to a power of two that is an eighth to a quarter of the time left. So space is held at most
 * a quarter too long, and each doubling of the time left adds about four partitions, whatever clients send.
 */
export function dropTimeOf(expires: number, now: number): number {
  const width = Math.max(narrowest, 2 ** Math.floor(Math.log2(Math.max(1, expires - now) / 4000)));
  return Math.ceil(expires / 1000 / width) * width;
}
