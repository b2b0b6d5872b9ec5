import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** One web server for every team, at /NUMBER, whose passwords a test can change and whose replies it can hold. */
export class WebRange {
  passwords: Record<string, string> = {};
  held: Promise<unknown> | undefined;
  readonly paths: string[] = [];

  private readonly server = createServer(async (request, response) => {
    this.paths.push(request.url!);
    await this.held;
    const login = Buffer.from(
      request.headers.authorization?.slice('Basic '.length) ?? '',
      'base64',
    ).toString();
    response.writeHead(login === `alice:${this.passwords[request.url!.slice(1)]}` ? 200 : 401).end('Welcome');
  });

  static async start(): Promise<WebRange> {
    const range = new WebRange();
    await once(range.server.listen(0, '127.0.0.1'), 'listening');
    return range;
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  service(name: string, options: object = {}) {
    const target = { type: 'http', host: '127.0.0.1', port: this.port };
    return {
      name,
      ...target,
      points: 10,
      credentials: { pool: 'staff' },
      options: { path: '/{team}', ...options },
    };
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }
}
