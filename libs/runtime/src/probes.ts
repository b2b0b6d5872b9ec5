import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { messageOf } from '@roundcall/input';
import { listen, urlOf, type Address } from './listen.js';

/** A scheduler or a worker. The command that starts it serves its probes. */
export interface Part {
  /** Rejects, with the reason, while it cannot do its job. */
  ready(): Promise<void>;
  stop(): Promise<void>;
}

/** A server that is listening. */
export interface Running {
  url: string;
  stop(): Promise<void>;
}

export function createRegistry(): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  return registry;
}

export interface Probes {
  registry: Registry;
  /** Rejects, with the reason, while the process cannot do its job. */
  ready(): Promise<void>;
  /** For the API, whose pages work without the queue. `/readyz?exclude=queue` leaves this out. */
  queueReady?(): Promise<void>;
}

/** Answers /healthz, /readyz and /metrics. Returns false for any other request. */
export function answerProbe(probes: Probes, request: IncomingMessage, response: ServerResponse): boolean {
  const send = (status: number, body: string, type: string = 'text/plain; charset=utf-8'): void => {
    response.writeHead(status, { 'content-type': type, 'x-content-type-options': 'nosniff' }).end(body);
  };
  const unavailable = (error: unknown): void => send(503, `${messageOf(error)}\n`);
  const [path, query] = request.url?.split('?') ?? [];
  switch (path) {
    case '/healthz':
      send(200, 'ok\n');
      return true;
    case '/readyz':
      Promise.all([
        probes.ready(),
        new URLSearchParams(query).get('exclude') === 'queue' ? undefined : probes.queueReady?.(),
      ]).then(() => send(200, 'ok\n'), unavailable);
      return true;
    case '/metrics':
      probes.registry.metrics().then((text) => send(200, text, probes.registry.contentType), unavailable);
      return true;
    default:
      return false;
  }
}

export async function serveProbes(probes: Probes, address: Address): Promise<Running> {
  const server = createServer((request, response) => {
    if (!answerProbe(probes, request, response)) response.writeHead(404).end();
  });
  const port = await listen(server, address);
  return {
    url: urlOf({ ...address, port }),
    stop: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
