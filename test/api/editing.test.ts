import { chmodSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { Up } from '../engine/engine.js';
import { Workspace } from '../engine/workspace.js';
import { call } from './client.js';
import { WebRange } from './web-range.js';

let up: Up, range: WebRange;
const file = () => ({
  name: 'Editing',
  rounds: { interval: 1, timeout: 30, paused: true },
  plugins: ['./plugins'],
  pools: { staff: [{ username: 'alice', password: 'pool-secret' }] },
  teams: [1, 2].map((number) => ({ number, name: `Team ${number}` })),
  services: [
    range.service('web'),
    {
      name: 'probe',
      type: 'script',
      host: '127.0.0.1',
      enabled: false,
      options: { command: ['./probe.sh'] },
    },
  ],
});
const apply = (changed: object, ...flags: string[]) =>
  up.command('apply', up.workspace.write('competition.yaml', { ...file(), ...changed }), ...flags);
const stored = async () => parse((await call(up, 'GET /competition/config.yaml')).text);

beforeAll(async () => {
  range = await WebRange.start();
  range.passwords = { 1: 'pool-secret', 2: 'pool-secret' };
  const workspace = new Workspace();
  workspace.write('plugins/services.js', 'export {};');
  chmodSync(workspace.write('probe.sh', '#!/bin/sh\n'), 0o755);
  up = await Up.start(file(), { workspace });
});
afterAll(async () => {
  await up?.remove();
  range?.stop();
});

describe('the file and the dashboard', () => {
  const mail = { name: 'mail', type: 'tcp', host: '127.0.0.1', port: 25 };

  test('a form adds and changes an entry, and is told what is wrong with one', async () => {
    const add = (entry: object) => call(up, 'POST /competition/entries/services', { body: { entry } });
    expect(await add({ ...mail, host: 'http://x', options: { nope: 1 } })).toMatchObject({
      status: 400,
      json: { error: expect.stringMatching(/^options has no key "nope".*\nhost gives "http:\/\/x"/) },
    });
    expect((await add(mail)).json.changes).toEqual(['Add service "mail".']);
    expect((await add(mail)).status).toBe(409);

    const { entry } = await up.json('GET', '/competition/entries/teams/2');
    const put = (change: object) =>
      call(up, 'PUT /competition/entries/teams/2', { body: { entry: { ...entry, ...change }, was: entry } });
    expect((await put({ number: 3 })).status).toBe(400);
    expect((await put({ overrides: { mail: { port: 26 } } })).json.changes).toEqual([
      'Change team 2: overrides.mail.port from unset to 26.',
    ]);
    expect((await put({ name: 'Late' })).status).toBe(409);
    await up.json('PATCH', '/teams/2', { enabled: false });
  });

  test('a download keeps its paths relative, and changes nothing when it is sent back', async () => {
    const { text } = await call(up, 'GET /competition/config.yaml');
    expect(parse(text)).toMatchObject({
      plugins: ['./plugins'],
      services: [{}, { options: { command: ['./probe.sh'] } }, {}],
    });
    expect(text).not.toContain(up.workspace.dir);
    expect((await up.json('PUT', '/competition/config', { yaml: text })).changes).toEqual([]);
    const download = up.workspace.write('download.yaml', text);
    expect((await up.command('apply', download, '--dry-run', '--replace')).stdout).toBe('No changes.\n');
  });

  test('edits outlast one changed file after another', async () => {
    for (const name of ['Falcons', 'Otters']) {
      const { stdout } = await apply({ teams: [{ number: 1, name }, file().teams[1]] });
      expect(stdout).toMatch(new RegExp(`^Change team 1: name from "[^"]+" to "${name}"\\.\\nThese edits`));
      expect(await stored()).toMatchObject({
        teams: [{ name }, { enabled: false }],
        services: [{}, {}, mail],
      });
    }
  });

  test('a retired service takes its overrides along', async () => {
    expect((await up.json('DELETE', '/competition/entries/services/mail')).changes).toEqual([
      'Change team 2: overrides.mail.port from 26 to unset.',
      'Retire service "mail".',
    ]);
  });

  test('--replace makes the file stand whole', async () => {
    expect((await apply({}, '--replace')).stdout).toContain('Change team 2: enabled from false to true.');
  });
});

describe('a team that tests its own fix', () => {
  let token: string;
  const selfTest = (service: string, team = 1) =>
    call(up, `POST /teams/${team}/checks`, { token, body: { service } });

  test('is refused without the key, though staff are not', async () => {
    ({ token } = await up.json('POST', '/tokens', { name: 'blue', role: 'blue', team: 1 }));
    expect((await selfTest('web')).status).toBe(403);
    expect((await up.json('POST', '/teams/1/checks', { service: 'web' })).result.status).toBe('up');
  });

  test('gets one unscored result for each service, before the start', async () => {
    const slow = ['a', 'b', 'c'].map((name) => range.service(name));
    await apply({ selfTest: '1h', services: [...file().services, ...slow] });
    const replies = await Promise.all([selfTest('web'), selfTest('web')]);
    const [first, second] = replies.sort((a, b) => a.status - b.status);
    expect(first).toMatchObject({ status: 200, json: { result: { team: 1, service: 'web', status: 'up' } } });
    expect(second.status).toBe(429);
    expect(Number(second.headers.get('retry-after'))).toBeGreaterThan(3500);
    const others = [await selfTest('web', 2), await selfTest('nope'), await selfTest('probe')];
    expect(others.map(({ status }) => status)).toEqual([403, 404, 409]);
    expect((await up.json('GET', '/teams/1/results')).results).toEqual([]);
  });

  test('holds up neither its own page nor a round while its tests hang', async () => {
    let release!: (value?: unknown) => void;
    range.held = new Promise((resolve) => (release = resolve));
    const asked = range.paths.length;
    let answered = 0;
    const tests = ['a', 'b', 'c'].map((name) => selfTest(name).finally(() => (answered += 1)));
    await expect.poll(() => range.paths.length, { timeout: 20_000 }).toBe(asked + 3);
    range.held = undefined;
    expect((await call(up, 'GET /teams/1', { token })).status).toBe(200);
    expect(new Set((await up.playRound()).map(({ status }) => status))).toEqual(new Set(['up']));
    expect(answered).toBe(0);
    release();
    expect((await Promise.all(tests)).map(({ json }) => json.result.status)).toEqual(['up', 'up', 'up']);
  });
});
