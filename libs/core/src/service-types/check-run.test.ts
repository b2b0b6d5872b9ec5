import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contactOf } from './contact.js';
import { EngineFault } from './faults.js';
import { ServiceRegistry } from './registry.js';
import { ServiceType } from './service-type.js';
import { testCheck, testMassCheck } from './test-check.js';
import { z } from '@roundcall/public';
import { CheckRun } from './check-run.js';

const checking = (doCheck) =>
  class Sample extends ServiceType {
    doCheck = doCheck;
  };
const never = () => new Promise<void>(() => undefined);
const systemError = (code: string) =>
  Object.assign(new Error(`connect ${code}`), { code, errno: -1, syscall: 'connect' });

class Passing extends ServiceType {
  doCheck(service) {
    this.reportScore(service, service.points);
  }
}

function recording(calls: string[], label = '') {
  const hooks = [
    'getCredentials',
    'startCheck',
    'resolveMulti',
    'preCheck',
    'doCheck',
    'postCheck',
    'endCheck',
  ];
  class Recording extends Passing {
    static kind = 'standard';
  }
  for (const hook of hooks) {
    Recording.prototype[hook] = function (...args) {
      calls.push(label + hook);
      return Passing.prototype[hook].apply(this, args);
    };
  }
  return Recording;
}

describe('hooks', () => {
  test('run in order, without resolveMulti for a standard type', async () => {
    const calls = [];
    await testCheck(recording(calls), { username: 'a', password: 'secret' });
    expect(calls).toEqual(['getCredentials', 'startCheck', 'preCheck', 'doCheck', 'postCheck', 'endCheck']);
  });

  test('a multi-protocol type hands the check to another, which is not resolved again', async () => {
    const calls = [];
    ServiceRegistry.register(
      'inner',
      Object.assign(recording(calls, 'inner.'), { kind: 'multi', defaultPort: 99 }),
    );
    class Outer extends recording(calls) {
      static kind = 'multi';
      resolveMulti() {
        return 'inner';
      }
      endCheck(service, db) {
        db.set('port', service.port);
        super.endCheck(service, db);
      }
    }
    expect(await testCheck(Outer)).toMatchObject({ status: 'up', stored: { port: 99 } });
    expect(calls).toEqual(['startCheck', 'inner.preCheck', 'inner.doCheck', 'inner.postCheck', 'endCheck']);
  });

  test.each([
    ['an exception', () => Promise.reject(new Error('bad reply')), 'bad reply'],
    ['a timeout', never, 'The check timed out: 127.0.0.1 did not finish answering on port 81 within 30 ms.'],
  ])('postCheck runs after %s, and its own failure is only logged', async (_, doCheck, error) => {
    class Tidy extends checking(doCheck) {
      postCheck() {
        throw new Error('untidy');
      }
    }
    expect(await testCheck(Tidy, { timeoutMs: 30, port: 81 })).toMatchObject({
      status: 'down',
      error,
      log: ['test: postCheck failed: untidy'],
    });
  });

  test('a hook that outlives the timeout starts no other, and its signal has aborted', async () => {
    const seen = [];
    class Late extends checking(() => seen.push('doCheck')) {
      async preCheck(service) {
        await new Promise((resolve) => service.signal.addEventListener('abort', resolve));
        seen.push(service.signal.reason.name);
        this.reportScore(service, 1);
      }
    }
    expect((await testCheck(Late, { timeoutMs: 10 })).status).toBe('down');
    await sleep(5);
    expect(seen).toEqual(['TimeoutError']);
  });

  test('getCredentials can reshape the login, and missing credentials are down', async () => {
    class Domain extends checking(function (service) {
      this.reportScore(service, 0, { error: service.username });
    }) {
      static needsCredentials = true;
      async getCredentials(service) {
        const login = await super.getCredentials(service);
        return { ...login, username: `${login.username}@lab` };
      }
    }
    expect((await testCheck(Domain, { username: 'al', password: 'secret' })).error).toBe('al@lab');
    expect(await testCheck(Domain)).toMatchObject({
      status: 'down',
      error: expect.stringContaining('No credentials'),
    });
  });

  test('options get their defaults, and oneOf is picked by the seed alone', async () => {
    class Echo extends checking(function (service) {
      this.reportScore(service, 0, { error: `${service.options.a}${service.options.b}` });
    }) {
      static optionsSchema = z.strictObject({ a: z.string().default('x'), b: z.number() });
    }
    const pick = async (seed: string, number: number) => {
      const options = { b: 0, oneOf: [{ b: 1 }, { b: 2 }, { b: 3 }] };
      const check = {
        round: 1,
        team: { number, name: '', info: {} },
        service: 's',
        type: 'echo',
        host: 'h',
        points: 1,
        timeoutMs: 5000,
        options,
        seed,
      };
      return (await new CheckRun([check], { worker: 'w', type: Echo }).run())[0].error;
    };
    const seeds = Array.from({ length: 30 }, (_, index) => `seed${index}`);
    const picks = await Promise.all(seeds.map((seed) => pick(seed, 1)));
    expect(await Promise.all(seeds.map((seed) => pick(seed, 2)))).toEqual(picks);
    expect(new Set(picks)).toEqual(new Set(['x1', 'x2', 'x3']));
  });
});

describe('reports', () => {
  test.each([
    [10, undefined, 'up', 10],
    [0, undefined, 'down', 0],
    [10 / 3, undefined, 'partial', 3.33],
    [4, { status: 'down' }, 'down', 0],
  ])('%d points with %j is %s, and the last report stands', async (points, report, status, earned) => {
    const type = checking(function (service) {
      this.reportScore(service, 1);
      this.reportScore({ ...service }, points, report);
    });
    expect(await testCheck(type, { points: 10 })).toMatchObject({ status, points: earned });
  });

  test('log lines name the worker, the team, the protocol and the host', async () => {
    const type = checking(function (service) {
      this.log(service, 'connect', true);
      this.log(service, 'login', false);
      this.reportScore(service, 0);
    });
    expect((await testCheck(type, { team: { number: 3 }, host: 'box' })).log).toEqual([
      'test: Success Team3 : SAMPLE connect to box',
      'test: FAIL Team3 : SAMPLE login to box',
    ]);
  });

  test('any text comes out within its limits, harmless and without the password', async () => {
    const password = 'p@ss "w0rd"';
    const piece = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.constantFrom(password, encodeURIComponent(password), '\0', '\x1b[2J', '\ud800', 'é'.repeat(1015)),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(piece, { minLength: 1 }), async (pieces) => {
        const text = `x${pieces.join('')}`;
        const type = checking(function (service) {
          for (let line = 0; line < 20; line++) this.log(service, text, false);
          throw new Error(text);
        });
        const { error, log } = await testCheck(type, { username: 'al', password });
        expect(Buffer.byteLength(error!)).toBeLessThanOrEqual(2048);
        expect(Buffer.byteLength(log.join('\n'))).toBeLessThanOrEqual(8192);
        expect(error + log.join('')).not.toMatch(/p(@|%40)ss|[\p{Cc}\p{Cs}]/u);
      }),
    );
  });
});

describe('void, not down', () => {
  const overriding = (hook: string, body) => {
    class Sample extends Passing {}
    Sample.prototype[hook] = body;
    return Sample;
  };
  const reporting = (points) =>
    checking(function (service) {
      this.reportScore(service, points);
    });

  test.each([
    [
      'startCheck without super',
      overriding('startCheck', () => undefined),
      /Sample overrides startCheck without calling super/,
    ],
    [
      'endCheck without super',
      overriding('endCheck', () => undefined),
      /Sample overrides endCheck without calling super/,
    ],
    [
      'an exception in startCheck',
      overriding('startCheck', () => Promise.reject(new Error('oops'))),
      /Sample threw in startCheck: oops/,
    ],
    ['a startCheck that hangs', overriding('startCheck', never), /Sample did not finish startCheck/],
    ['no doCheck', class Sample extends ServiceType {}, /Sample does not implement doCheck/],
    ['no report', checking(() => undefined), /Sample ended doCheck without calling reportScore/],
    ['too many points', reporting(2), /Sample called reportScore in doCheck with 2, outside 0 to 1/],
    ['NaN points', reporting(NaN), /outside 0 to 1/],
    ['an unknown type', 'nothing', /no type "nothing"/],
    [
      'an EngineFault',
      checking(() => Promise.reject(new EngineFault('Our licence ran out.'))),
      /Our licence ran out/,
    ],
    ...['EMFILE', 'ENFILE', 'ENOMEM', 'ENOBUFS', 'EADDRNOTAVAIL'].map((code) => [
      `a wrapped ${code}`,
      checking(() =>
        Promise.reject(new TypeError('fetch failed', { cause: new AggregateError([systemError(code)]) })),
      ),
      new RegExp(code),
    ]),
  ] as [string, any, RegExp][])('%s', async (_, type, error) => {
    expect(await testCheck(type, { timeoutMs: 200 })).toMatchObject({
      status: 'void',
      error: expect.stringMatching(error),
    });
  });

  test.each([
    ['an IPv6 address from DNS', 'team.test', { address: '::2', port: 80 }, 'down'],
    ['an IPv6 address from a reply', '127.0.0.1', { address: '::2', port: 80 }, 'down'],
    ['port 0', '127.0.0.1', { address: '127.0.0.1' }, 'down'],
    ['what the resolver made of an answer', 'team.test', { code: 'ENOMEM', syscall: 'queryA' }, 'down'],
    ['no free port', 'team.test', { address: '127.0.0.1', port: 80 }, 'void'],
    ['a source address that the worker lacks', '::1', { syscall: 'bind', address: '::2' }, 'void'],
  ])('after contact, a local error for %s on %s, %j, is %s', async (_, host, fields, status) => {
    const type = checking(async ({ signal }) => {
      contactOf(signal)!.reach(host);
      throw Object.assign(systemError('EADDRNOTAVAIL'), fields);
    });
    expect((await testCheck(type, { host })).status).toBe(status);
  });

  test("but a server cannot buy a void by sending a local error's name", async () => {
    const sent = Object.assign(new Error('EMFILE'), { code: 'EMFILE', severity: 'FATAL' });
    expect((await testCheck(checking(() => Promise.reject(sent)))).status).toBe('down');
  });
});

describe('db', () => {
  class Counting extends Passing {
    startCheck(service, db) {
      super.startCheck(service, db);
      db.set('visits', (db.get('visits') ?? 0) + 1);
      db.set('seen', [db.teamInfo.site, db.lastResults.length]);
    }
  }

  test('keeps values for the next round', async () => {
    const { stored } = await testCheck(Counting, { stored: { visits: 4 }, team: { info: { site: 'a' } } });
    expect(stored).toEqual({ visits: 5, seen: ['a', 0] });
  });

  test('refuses more than 64 KiB', async () => {
    const { status, error } = await testCheck(Counting, { stored: { filler: 'x'.repeat(65_520) } });
    expect([status, error]).toEqual(['void', expect.stringContaining('64 KiB')]);
  });

  test('throws outside startCheck and endCheck', async () => {
    let kept;
    class Leaking extends checking(() => kept.get('a')) {
      startCheck(service, db) {
        super.startCheck(service, (kept = db));
      }
    }
    expect(await testCheck(Leaking)).toMatchObject({
      status: 'void',
      error: expect.stringContaining('used db.get outside startCheck and endCheck'),
    });
  });
});

describe('a mass check', () => {
  test.each([
    ['returns', () => undefined],
    ['throws', () => Promise.reject(systemError('ECONNREFUSED'))],
    ['times out', never],
  ])('keeps the scores that it gave and voids the rest when it %s', async (_, ending) => {
    const lists = [];
    class Plant extends ServiceType {
      static kind = 'mass';
      preCheck = (services) => void lists.push(services.length);
      postCheck = (services) => void lists.push(services.length);
      doMassCheck(services) {
        this.reportScore(services[0], 1);
        this.reportScore(services[1], 0);
        return ending();
      }
    }
    const results = await testMassCheck(Plant, [{ timeoutMs: 50 }, {}, {}]);
    expect(results.map(({ status }) => status)).toEqual(['up', 'down', 'void']);
    expect(lists).toEqual([3, 3]);
  });

  test("one team's missing credentials are that team's alone", async () => {
    class Plant extends ServiceType {
      static kind = 'mass';
      static needsCredentials = true;
      doMassCheck(services) {
        for (const service of services) this.reportScore(service, 1);
      }
    }
    expect(
      (await testMassCheck(Plant, [{}, { username: 'a', password: 'secret' }])).map(({ status }) => status),
    ).toEqual(['down', 'up']);
  });
});
