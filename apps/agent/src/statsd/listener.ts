import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { Unfit, type Collected } from '@roundcall/monitoring/agent-checks';
import { codeOf, messageOf, plainText } from '@roundcall/input';
import type { Logger } from '@roundcall/runtime';
import type { StatsdStatus } from '../status.js';
import { parseLine } from './parse.js';
import { StatsdSamples, type StatsdSettings } from './samples.js';

const logEveryMs = 60_000;

/** Takes statsd lines on loopback. */
export class StatsdListener {
  readonly status: StatsdStatus = { port: null, error: null, received: 0, malformed: 0, dropped: 0 };
  private readonly samples: StatsdSamples;
  private readonly sockets: Socket[] = [];
  private loggedAt: number = -Infinity;

  constructor(
    settings: StatsdSettings,
    private readonly log: Logger,
  ) {
    this.samples = new StatsdSamples(settings);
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

  flush(): Collected {
    return this.samples.flush();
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
      try {
        if (!parsed) this.lose('malformed', line, 'it is not statsd');
        else {
          this.samples.add(parsed);
          this.status.received += 1;
        }
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        this.lose('dropped', line, error.message);
      }
    }
  }

  private lose(count: 'malformed' | 'dropped', line: string, reason: string): void {
    this.status[count] += 1;
    this.status.lastLoss = `"${plainText(line, 200)}", since ${reason}.`;
    if (performance.now() - this.loggedAt < logEveryMs) return;
    this.loggedAt = performance.now();
    this.log.warn(`A statsd line was not kept: ${this.status.lastLoss}`);
  }
}
