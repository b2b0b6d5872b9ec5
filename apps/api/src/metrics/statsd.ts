import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';

/** Sends lines to a statsd server. As is usual for statsd, one that is not there is no error. */
export class Statsd {
  private readonly socket: Socket;

  constructor(
    private readonly server: { host: string; port: number },
    private readonly tags: Record<string, string>,
  ) {
    this.socket = createSocket(isIPv6(server.host) ? 'udp6' : 'udp4').on('error', () => undefined);
    this.socket.unref();
  }

  send(values: readonly { name: string; value: number; type: 'c' | 'g' }[]): void {
    const tags = Object.entries(this.tags).map((tag) => tag.join(':'));
    const lines = values.map(({ name, value, type }) => `${name}:${value}|${type}|#${tags.join(',')}`);
    this.socket.send(lines.join('\n'), this.server.port, this.server.host, () => undefined);
  }

  close(): void {
    this.socket.close();
  }
}
