import { isIP } from 'node:net';

const dotted = /^\d+(\.\d+){3}$/;

/** Drops IPv6 brackets, and the zeros of `10.{team:02}.1.5`, which resolvers would read as octal. */
export function normaliseHost(host: string): string {
  const bare = host.trim().replace(/^\[(.*)\]$/, '$1');
  return dotted.test(bare) ? bare.replace(/\b0+(?=\d)/g, '') : bare;
}

export function isHost(host: string): boolean {
  return isIP(host) !== 0 || (!/^[\d.]+$/.test(host) && /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,252}$/u.test(host));
}

export function parsePort(text: string): number | undefined {
  const port = /^\d{1,5}$/.test(text.trim()) ? Number(text) : 0;
  return port >= 1 && port <= 65_535 ? port : undefined;
}

/** Reads `host:port` or `[ipv6]:port`. */
export function parseTarget(text: string): { host: string; port: number } | undefined {
  const parts = /^(\[.+\]|[^:]+):(\d+)$/.exec(text.trim());
  const host = normaliseHost(parts?.[1] ?? '');
  const port = parsePort(parts?.[2] ?? '');
  return port && isHost(host) ? { host, port } : undefined;
}
