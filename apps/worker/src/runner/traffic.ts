// A plugin may open its own sockets, so its runner watches Node's. The bounded ones report by themselves.
import childProcess, { ChildProcess } from 'node:child_process';
import { Socket as UdpSocket } from 'node:dgram';
import { subscribe } from 'node:diagnostics_channel';
import dns from 'node:dns';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';
import { findProgram, type Contact } from '@roundcall/core';
import { normaliseHost } from '@roundcall/input';
import { isAnswer } from '@roundcall/network/sockets';

type Call = (...args: unknown[]) => unknown;

/** Puts `around` in the place of a method. It gets the arguments, and a function that makes the real call. */
function wrap<Owner extends object>(
  owner: Owner,
  name: string,
  around: (args: unknown[], call: () => unknown, self: Owner) => unknown,
): void {
  const methods = owner as Record<string, Call>;
  const real = methods[name] as Call;
  // A proxy keeps what hangs on the function, such as its form for `promisify`.
  methods[name] = new Proxy(real, {
    apply: (_, self: Owner, args: unknown[]) => around(args, () => real.apply(self, args), self),
  });
}

function destinationOf(args: unknown[]): { host: string; port: number } | undefined {
  const [first, second] = Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
  const { host, port } = (typeof first === 'object' ? (first ?? {}) : { port: first, host: second }) as {
    host?: unknown;
    port?: unknown;
  };
  return Number(port)
    ? { host: typeof host === 'string' ? host : 'localhost', port: Number(port) }
    : undefined;
}

/** Tells the running check of every lookup, connection and program that it starts. */
export function watchTraffic(current: () => Contact | undefined, onBlocked: (ms: number) => void): void {
  const reach = (host: unknown): void =>
    current()?.reach(typeof host === 'string' ? normaliseHost(host) : undefined);

  const hosts = new WeakMap<Socket, string>();
  wrap(Socket.prototype, 'connect', (args, call, socket) => {
    const [contact, to] = [current(), destinationOf(args)];
    if (to) hosts.set(socket, to.host);
    if (!contact || !to) return call();
    const host = normaliseHost(to.host);
    contact.reach(host);
    socket.once('connect', () => contact.answer(host, socket.remoteAddress ?? host, to.port));
    // Not an `error` listener, which would hide that the plugin has none.
    socket.once('close', () => {
      const error = socket.errored as { address?: string } | null;
      if (error?.address && isAnswer(error)) contact.answer(host, error.address, to.port);
    });
    return call();
  });
  // These may use a connection that an earlier check left open.
  wrap(Socket.prototype, 'write', (_, call, socket) => {
    if (hosts.has(socket)) reach(hosts.get(socket));
    return call();
  });
  subscribe('undici:request:create', (message) => {
    const origin = String((message as { request: { origin: unknown } }).request.origin);
    if (URL.canParse(origin)) reach(new URL(origin).hostname);
  });
  subscribe('http.client.request.start', (message) =>
    reach((message as { request: { host: string } }).request.host),
  );

  const aimed = (args: unknown[], call: () => unknown): unknown => {
    const host = args.findLast((arg, index) => typeof arg === 'string' && index > 0);
    if (host) reach(host);
    return call();
  };
  for (const name of ['connect', 'send']) wrap(UdpSocket.prototype, name, aimed);
  for (const api of [dns, dns.promises]) {
    const lookups = Object.keys(api).filter((name) => /^(lookup$|resolve|reverse)/.test(name));
    for (const name of lookups) wrap(api, name, ([host], call) => (reach(host), call()));
    // A resolver of the plugin's own may ask the team's name server.
    wrap(api.Resolver.prototype, 'setServers', ([servers], call) => {
      for (const server of [servers].flat()) reach(String(server).replace(/^([\d.]+|\[.*\]):\d+$/, '$1'));
      return call();
    });
  }

  wrap(ChildProcess.prototype, 'spawn', (_, call, child) => {
    const outcome = call();
    if (child.pid !== undefined) reach(undefined);
    return outcome;
  });
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    wrap(childProcess, name, ([command], call) => {
      // Told beforehand, since the call may never return. A program that is missing reaches nobody.
      if (name === 'execSync' || findProgram([String(command)])) reach(undefined);
      const began = performance.now();
      try {
        return call();
      } finally {
        onBlocked(performance.now() - began);
      }
    });
  syncBuiltinESMExports();
}
