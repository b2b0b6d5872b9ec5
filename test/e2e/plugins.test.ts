import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { afterAll, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { freePort } from '../lab/server.js';

const plugin = `import { register, ServiceType, z, type PluginDb, type Service } from 'roundcall';
console.log('A plugin may print.');

@register('visits')
export class Visits extends ServiceType<{ step: number }> {
  static optionsSchema = z.strictObject({ step: z.number().default(1) });
  private count: number = 0;
  private earlier: string = '';
  startCheck(service: Service<{ step: number }>, db: PluginDb): void {
    super.startCheck(service, db);
    this.count = (db.get<number>('count') ?? 0) + service.options.step;
    this.earlier = db.lastResults.map(({ points }) => points).join();
  }
  doCheck(service: Service<{ step: number }>): void {
    this.reportScore(service, this.count, { error: 'after [' + this.earlier + '] secret=' + process.env.ROUNDCALL_SECRET });
  }
  endCheck(service: Service<{ step: number }>, db: PluginDb): void {
    db.set('count', this.count);
    super.endCheck(service, db);
  }
}

@register('either')
export class Either extends ServiceType {
  static kind = 'multi';
  resolveMulti(service: Service): string { return String(service.team.info.choice); }
  doCheck(service: Service): void { this.reportScore(service, 0, { error: 'self' }); }
}

@register('plant')
export class Plant extends ServiceType {
  static kind = 'mass';
  doMassCheck(services: Service[]): void {
    for (const service of services) if (service.team.number === 1) this.reportScore(service, services.length);
  }
}

@register('rogue')
export class Rogue extends ServiceType {
  async doCheck(service: Service): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve, 50));
    const kept: unknown[] = [];
    switch (service.team.info.act) {
      case 'spin': for (;;);
      case 'spin on promises': for (;;) await null;
      case 'exit': process.exit(0);
      case 'kill': process.kill(process.pid, 'SIGKILL');
      case 'heap': for (;;) kept.push(new Array(1e6).fill(1.5));
      case 'buffers': for (;;) { kept.push(Buffer.alloc(2 ** 25, 1)); await new Promise(setImmediate); }
      case 'reject': void Promise.reject(new Error('stray rejection')); break;
      case 'socket': (await import('node:net')).connect(service.port, service.host); await new Promise(() => {});
    }
    this.reportScore(service, service.points);
  }
}
`;

const target = createServer((socket) => socket.on('error', () => undefined).end()).listen(0, '127.0.0.1');
await once(target, 'listening');
const { port } = target.address() as AddressInfo;
const host = '127.0.0.1';
const workspace = new Workspace();
workspace.write('plugins/services.ts', plugin);
afterAll(() => {
  target.close();
  workspace.remove();
});

const kinds = {
  name: 'Kinds',
  rounds: { interval: 1, timeout: 15, count: 2 },
  plugins: [workspace.path('plugins')],
  teams: [
    { number: 1, info: { choice: 'tcp' } },
    { number: 2, info: { choice: 'self' } },
  ],
  services: [
    { name: 'standard', type: 'visits', host, points: 10, options: { step: 2 } },
    { name: 'multi', type: 'either', host, port },
    { name: 'mass', type: 'plant', host, points: 4 },
  ],
};

test('a TypeScript plugin outside the checkout runs for each of the three kinds', async () => {
  const up = await Up.start(kinds);
  try {
    await up.closed(2);
    expect(
      (await up.results(2)).map(({ team, service, status, points, error }) => [
        team,
        service,
        status,
        points,
        error,
      ]),
    ).toEqual([
      [1, 'mass', 'partial', 2, null],
      [1, 'multi', 'up', 1, null],
      [1, 'standard', 'partial', 4, 'after [2] secret=undefined'],
      // Team 2 has never been judged on it, so its void earns nothing yet.
      [2, 'mass', 'void', 0, 'The type plant gave this team no score in doMassCheck.'],
      [2, 'multi', 'down', 0, 'self'],
      [2, 'standard', 'partial', 4, 'after [2] secret=undefined'],
    ]);
  } finally {
    await up.remove();
  }
});

describe('commands that need no database', () => {
  const file = workspace.write('kinds.yaml', kinds);

  test('scan exits 0 when all is up, 1 when not, and 2 on bad input', async () => {
    const one = await roundcall(['scan', file, '--team', '1', '--service', 'multi', '--json']);
    expect([one.code, JSON.parse(one.stdout)]).toMatchObject([
      0,
      { results: [{ round: 1, team: 1, service: 'multi', status: 'up' }] },
    ]);
    expect(await roundcall(['scan', file, '--service', 'multi'])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('1 of 2 up.'),
    });
    expect(await roundcall(['scan', file, '--service', 'mutli'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Did you mean "multi"?'),
    });
  });

  test("validate enforces a plugin's schema, and its JSON stays clean of what the plugin prints", async () => {
    const wrong = workspace.write(
      'wrong.yaml',
      'name: a\nteams: 3\nplugins: [./plugins]\nservices:\n  - { name: a, type: visits, host: box, options: { step: x } }\n',
    );
    const { code, stdout } = await roundcall(['validate', wrong, '--json']);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      2,
      { errors: [{ line: 5, path: 'services[0].options.step' }], teams: 3, services: 1 },
    ]);
  });

  test('init writes a file that is valid, and never overwrites one', async () => {
    const folder = workspace.path('new');
    expect((await roundcall(['init', folder])).code).toBe(0);
    expect(existsSync(`${folder}/plugins/services.ts`)).toBe(true);
    expect(await roundcall(['validate', `${folder}/competition.yaml`])).toMatchObject({
      code: 0,
      stderr: '',
    });
    expect(await roundcall(['init', folder])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('would be overwritten'),
    });
  });
});

describe('a plugin that misbehaves for one team', () => {
  test.each([
    ['spin', 'void', /kept the CPU/],
    ['spin on promises', 'void', /kept the CPU/],
    ['exit', 'void', /ended its process with exit code 0/],
    ['kill', 'void', /ended its process with SIGKILL/],
    ['heap', 'void', /memory|kept the CPU/],
    ['buffers', 'void', /more than 768 MiB/],
    ['reject', 'down', /stray rejection/],
    ['socket', 'down', /refused the connection/],
  ])('%s makes only its own slot %s', async (act, status, error) => {
    const file = workspace.write(`${act}.yaml`, {
      name: 'Rogue',
      rounds: { timeout: act.startsWith('spin') ? 2 : 30 },
      plugins: ['./plugins'],
      teams: [{ number: 1 }, { number: 2, info: { act } }, { number: 3 }],
      services: [
        { name: 'rogue', type: 'rogue', host, port: await freePort() },
        { name: 'door', type: 'tcp', host, port },
      ],
    });
    const { results } = JSON.parse((await roundcall(['scan', file, '--json'])).stdout);
    expect(results.map((result) => result.status)).toEqual(['up', 'up', status, 'up', 'up', 'up']);
    expect(results[2].error).toMatch(error);
  });
});
