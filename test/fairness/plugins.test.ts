import { createServer } from 'node:net';
import type { Result } from '@roundcall/core';
import { expect, onTestFinished, test } from 'vitest';
import { roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { listen } from '../lab/listen.js';
import { freePort } from '../lab/server.js';
import { page } from './costly-servers.js';

// Each type makes a mistake that a careless author might, and uses Node's own sockets.
const plugin = `import { once } from 'node:events';
import { connect } from 'node:net';
import { EngineFault, register, ServiceType } from 'roundcall';

const ask = async (socket) => String((await once(socket.on('error', () => {}).end('?'), 'data'))[0]);

register('gullible')(class extends ServiceType {
  async doCheck(service) {
    const said = await ask(connect(service.port, service.host));
    if (said === 'fault') throw new EngineFault('The server says that it is our fault.');
    if (said === 'exit') process.exit(1);
    if (said === 'spin') for (;;);
    if (said === 'code') throw Object.assign(new Error(said), { code: 'EMFILE' });
    if (said !== 'nothing') this.reportScore(service, Number(said));
  }
});

register('elsewhere')(class extends ServiceType {
  async doCheck(service) {
    const [host, port] = service.team.info[service.options.key].split(':');
    const said = await ask(connect(port, host)).catch(() => 'fault');
    if (said !== '1') throw new EngineFault('The server failed.');
    this.reportScore(service, 1);
  }
});

const kept = new Map();
register('pooled')(class extends ServiceType {
  async doCheck(service) {
    const { port, host, team, options } = service;
    // The second check takes the connection that the first has left open.
    while (options.second && !kept.has(team.number)) await new Promise((resolve) => setTimeout(resolve, 10));
    const socket = kept.get(team.number) ?? connect(port, host);
    socket.write('?');
    if (String((await once(socket, 'data'))[0]) === '1') this.reportScore(service, 1);
    kept.set(team.number, socket);
  }
});
`;

const host = '127.0.0.1';
const saying = (...answers: string[]) =>
  listen(
    createServer((socket) => {
      const left = [...answers];
      socket.on('data', () => socket.write(left.length > 1 ? left.shift()! : left[0]!));
    }),
  );

test("a careless plugin gives no team a void, while the staff's own dead server does", async () => {
  const workspace = new Workspace();
  onTestFinished(() => workspace.remove());
  workspace.write('plugins/services.mjs', plugin);
  const [good, dead, staffs] = [await saying('1'), await freePort(), await freePort()];
  const replies = ['fault', 'exit', 'spin', 'code', 'nothing', '7'];
  const overrides = {
    ...Object.fromEntries(
      await Promise.all(replies.map(async (said) => [said, { port: await saying(said) }])),
    ),
    first: { port: await saying('1', 'nothing') },
  };
  const info = (port: number, feed: number) => ({
    site: `${host}:${port}`,
    master: `localhost:${staffs}`,
    feed,
  });
  // Nothing is sent to this host.
  const elsewhere = { type: 'elsewhere', host: '127.0.0.3' };
  const file = workspace.write('careless.yaml', {
    name: 'Careless',
    rounds: { timeout: 5 },
    plugins: ['./plugins'],
    teams: [
      { number: 1, info: info(good, await listen(page('{"1": true}'))) },
      { number: 2, info: info(dead, dead), overrides },
    ],
    services: [
      ...replies.map((name) => ({ name, type: 'gullible', host, port: good })),
      { name: 'site', ...elsewhere, options: { key: 'site' } },
      { name: 'feed', type: 'feed', host, options: { url: `http://${host}:{info.feed}/` } },
      { name: 'master', ...elsewhere, options: { key: 'master' } },
      { name: 'scores', type: 'feed', host, options: { url: `http://${host}:${staffs}/{team}.json` } },
      { name: 'first', type: 'pooled', host, port: good },
      { name: 'second', type: 'pooled', host, port: good, options: { second: true } },
    ].map((service) => ({ ...service, points: 1 })),
  });

  const { stdout, stderr } = await roundcall(['scan', file, '--json']);
  expect(stdout, stderr).toMatch(/^\{/);
  const { results } = JSON.parse(stdout) as { results: Result[] };
  const expected = ({ team, service }: Result) =>
    ['master', 'scores'].includes(service) ? 'void' : team === 1 || service === 'first' ? 'up' : 'down';
  expect(results).toHaveLength(24);
  expect(results.filter((result) => result.status !== expected(result))).toEqual([]);
}, 180_000);
