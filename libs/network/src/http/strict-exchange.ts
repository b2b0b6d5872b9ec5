import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Client } from 'undici';
import { maxHeaderBytes, type HttpRequest, type ReplySink } from './exchange.js';

let UndiciClient: typeof Client | undefined;
// The socket is open and the request names its host, so undici never looks at this.
const origin = new URL('http://connected.invalid');

export function loadUndici(): typeof Client {
  // The package's index would also load fetch, WebSocket and caches, and set a global dispatcher.
  return (UndiciClient ??= createRequire(import.meta.url)(
    'undici/lib/dispatcher/client.js',
  ) as typeof Client);
}

/** After each reply undici closes the socket with an error that no one reads. Its stack costs a sixth of the check. */
function skipStacksThisTurn(): void {
  const limit = Error.stackTraceLimit;
  if (limit === 0) return;
  Error.stackTraceLimit = 0;
  process.nextTick(() => (Error.stackTraceLimit = limit));
}

/** Sends one request with undici on an open connection. The caller closes the connection. */
export function strictExchange(socket: Socket, request: HttpRequest, sink: ReplySink): Promise<void> {
  const client = new (loadUndici())(origin, {
    connect: (_options, done) =>
      queueMicrotask(() =>
        socket.destroyed ? done(socket.errored ?? new Error('closed'), null) : done(null, socket),
      ),
    headersTimeout: 0,
    bodyTimeout: 0,
    maxHeaderSize: 16 * 1024,
  });
  return new Promise((resolve, reject) => {
    let stopped = false;
    let interim = 0;
    const stopIf = (enough: boolean): true => {
      if (enough) {
        stopped = true;
        resolve();
      }
      return true;
    };
    client.dispatch(
      { ...request, reset: true },
      {
        onConnect: () => {},
        onHeaders: (status, headers) => {
          if (status >= 200) return stopIf(sink.head(status, headers));
          if (++interim * 16 * 1024 > maxHeaderBytes) throw new Error('too many interim replies');
          return true;
        },
        onData: (chunk) => stopped || stopIf(sink.data(chunk)),
        onComplete: () => {
          skipStacksThisTurn();
          resolve();
        },
        onError: reject,
      },
    );
  });
}
