import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { chance } from './dice.js';
import { costlyPage, costlyPattern, tricks } from './hostility.js';
import { targetHost } from './network.js';
import {
  behaviourOf,
  costlyService,
  editedService,
  isHostile,
  numbers,
  patientService,
  pointsPerCheck,
  refused,
  type Field,
} from './truth.js';

// Slow answers keep checks in flight for a fault to catch.
const slowestAnswerMs = 500;
const lagEveryMs = 50;
const costly = costlyPage(400_000);
const hostileOverrides = {
  [costlyService]: { options: { matches: costlyPattern } },
  [editedService]: { options: { matches: '{info.motto}' } },
};

/** Every team's servers, and the canary. */
export class Targets {
  /** The latest round in which a check has arrived. */
  round = 0;
  roundBegan = 0;
  /** These teams make their pattern cost all that it can. */
  costlyTeams: number[] = [];
  /** The longest that the targets themselves took to get to a request, by round. */
  readonly lagMs = new Map<number, number>();

  /** `openRound` must read the round after it is called, since a check can arrive the moment that one opens. */
  constructor(
    private readonly field: Field,
    private readonly openRound: () => Promise<number>,
  ) {}

  /** Returns the competition that scores them. A round closes as soon as it is judged, and the next follows. */
  async start({ timeoutMs, deadlineMs }: { timeoutMs: number; deadlineMs: number }): Promise<object> {
    // Node.js accepts one connection on each port in a turn of its loop, so one port would fall behind.
    const ports = await Promise.all(numbers(this.field.services).map(() => this.listen()));
    const port = ports[0]!;
    void this.watchLag(port);
    return {
      name: 'Fault run',
      rounds: { interval: '1s', timeout: `${timeoutMs}ms` },
      sla: { threshold: 2, penalty: 3 },
      editable: ['motto'],
      canaries: [`${targetHost}:${port}`],
      teams: numbers(this.field.teams).map((number) => ({
        number,
        ...(number === refused.team && { overrides: { [refused.service]: { port: 9 } } }),
        ...(isHostile(number) && { info: { motto: 'Welcome' }, overrides: hostileOverrides }),
      })),
      services: numbers(this.field.services).map((number) => {
        const name = `s${number}`;
        const path = `/{team}/${name}`;
        const contains = `Welcome to ${path}.`;
        return {
          name,
          host: targetHost,
          port: ports[number - 1],
          points: pointsPerCheck,
          // A round stays open for two seconds more than its longest timeout.
          ...(name === patientService && { timeout: `${deadlineMs - 2000}ms` }),
          ...(number % 2
            ? { type: 'http', options: { path, contains } }
            : { type: 'tcp', options: { send: `GET ${path} HTTP/1.0\r\n\r\n`, contains } }),
        };
      }),
    };
  }

  private async listen(): Promise<number> {
    const server = createServer((socket) => this.serve(socket));
    await once(server.listen({ host: targetHost, port: 0, backlog: 4096 }), 'listening');
    return (server.address() as AddressInfo).port;
  }

  /** A starved target really is down, so the run times requests of its own, which wait wherever a check's would. */
  private async watchLag(port: number): Promise<never> {
    for (;;) {
      const [began, first] = [performance.now(), this.round];
      await sleep(lagEveryMs);
      const socket = connect(port, targetHost).resume();
      socket.write('/0/s0');
      await once(socket, 'close').catch(() => undefined);
      const lagMs = Math.round(performance.now() - began - lagEveryMs);
      for (let round = first; round <= this.round; round++)
        this.lagMs.set(round, Math.max(lagMs, this.lagMs.get(round) ?? 0));
    }
  }

  private serve(socket: Socket): void {
    socket.on('error', () => undefined).setTimeout(60_000, () => socket.destroy());
    socket.once('data', async (request) => {
      const [path, team, service] = /\/(\d+)\/(s\d+)/.exec(String(request)) ?? [];
      if (!team || !service) return void socket.destroy();
      const arrived = performance.now();
      const round = await this.openRound();
      if (team === '0') return void socket.end();
      if (round > this.round) [this.round, this.roundBegan] = [round, arrived];
      const behaviour = behaviourOf(this.field.seed, round, Number(team), service);
      if (behaviour === 'hangs') return;
      if (service === costlyService && this.costlyTeams.includes(Number(team)))
        return void socket.end(`HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nWelcome to ${path}.${costly}`);
      if (behaviour === 'is hostile')
        return void tricks[Math.floor(chance(round, path!) * tricks.length)]!(socket, path!);
      await sleep(Math.max(0, arrived + chance(round, path!) * slowestAnswerMs - performance.now()));
      if (socket.destroyed) return;
      if (behaviour === 'resets') return void socket.resetAndDestroy();
      const page = behaviour === 'answers' ? `Welcome to ${path}.` : 'Defaced.';
      socket.end(`HTTP/1.1 200 OK\r\nContent-Length: ${page.length}\r\nConnection: close\r\n\r\n${page}`);
    });
  }
}
