import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Aggregator, dimensionsOfTags, Unfit, type AgentMetric } from '@roundcall/monitoring/agent-checks';
import { codeOf, messageOf } from '@roundcall/input';
import type { Settings } from '../settings.js';
import type { StatsdStatus } from '../status.js';
import { parseLine } from './parse.js';

/** Takes statsd lines on loopback, and gathers them as a check's metrics are gathered. */
export class StatsdListener {
  readonly status: StatsdStatus = { port: null, error: null, received: 0, malformed: 0, dropped: 0 };
  private readonly aggregator: Aggregator;
  private readonly sockets: Socket[] = [];

  constructor(private readonly settings: Pick<Settings, 'hostname' | 'dimensions' | 'checkFreq'>) {
    this.aggregator = new Aggregator(settings.hostname, settings.checkFreq);
  }

  /** A port that is taken shows in the status, and the checks go on. */
  async listen(port: number): Promise<void> {
    try {
      this.status.port = await this.bind('udp4', '127.0.0.1', port);
      // Some clients resolve localhost to ::1.
      await this.bind('udp6', '::1', this.status.port).catch(() => undefined);
    } catch (error) {
      const why = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
      this.status.error = `Cannot listen for statsd on UDP port ${port}: ${why}. Set another statsd_port, or false.`;
    }
  }

  flush(): AgentMetric[] {
    return this.aggregator.flush();
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  private async bind(type: 'udp4' | 'udp6', address: string, port: number): Promise<number> {
    const socket = createSocket({ type, recvBufferSize: 2 ** 22 });
    this.sockets.push(socket);
    socket.on('error', () => undefined).on('message', (packet) => this.take(packet));
    await once(socket.bind(port, address), 'listening');
    return socket.address().port;
  }

  private take(packet: Buffer): void {
    const lines = packet
      .toString()
      .split('\n')
      .filter((line) => line.trim() !== '');
    if (lines.length === 0) this.status.malformed += 1;
    for (const line of lines) {
      // A copy, since a slice of the packet would keep all of it in memory for as long as its series.
      const parsed = parseLine(lines.length > 1 ? Buffer.from(line).toString() : line);
      if (!parsed) {
        this.status.malformed += 1;
        continue;
      }
      const { kind, name, value, tags, weight, relative } = parsed;
      try {
        const dimensions = { ...this.settings.dimensions, ...dimensionsOfTags(tags) };
        this.aggregator.add(kind, name, value, { dimensions, weight, relative });
        this.status.received += 1;
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        this.status.dropped += 1;
      }
    }
  }
}
