import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { adminToken, Up, type Engine } from '../engine/engine.js';
import { Workspace } from '../engine/workspace.js';

const counter = `
import { ServiceRegistry, ServiceType } from 'roundcall';
ServiceRegistry.register('counter', class extends ServiceType {
  startCheck(service, db) { super.startCheck(service, db); this.count = (db.get('count') ?? 0) + 1; }
  async doCheck(service) { this.reportScore(service, this.count); }
  endCheck(service, db) { db.set('count', this.count); super.endCheck(service, db); }
});`;

export const measured = { name: 'room.heat', dimensions: { room: 'hall' }, value: 0.1 + 0.2 };

/** Two paused rounds, with something of every kind stored. Team 1 is up only with the password that it changed. */
export async function playCompetition(): Promise<{ up: Up; token: string; remove(): Promise<void> }> {
  const login = `Basic ${btoa('alice:changed')}`;
  const target = createServer(({ headers }, response) =>
    response.writeHead(headers.authorization === login ? 200 : 401).end(),
  );
  await once(target.listen(0, '127.0.0.1'), 'listening');
  const { port } = target.address() as AddressInfo;
  const workspace = new Workspace();
  workspace.write('counter.mjs', counter);
  const competition = {
    name: 'Kept',
    rounds: { interval: '1s', timeout: '20s', paused: true },
    sla: { threshold: 2, penalty: 1.5 },
    plugins: ['./counter.mjs'],
    pools: { staff: [{ username: 'alice', password: 'first' }] },
    teams: [{ number: 1, name: 'Fälcons \\ "1"' }, { number: 2 }],
    services: [
      { name: 'web', type: 'http', host: '127.0.0.1', port, points: 10, credentials: { pool: 'staff' } },
      { name: 'counter', type: 'counter', host: '127.0.0.1', points: 100 },
    ],
  };
  const up = await Up.start(competition, { workspace, flags: ['--workers', '1'] });
  await up.json('PUT', '/teams/1/pools/staff', [{ username: 'alice', password: 'changed' }]);
  await up.playRound();
  await up.playRound();
  await up.json('POST', '/adjustments', { team: 2, points: -2.25, reason: 'A back\\slash, and \\N' });
  await up.json('POST', '/rounds/1/void', { team: 1, service: 'web', reason: 'A cable' });
  const { token } = await up.json('POST', '/tokens', { name: 'red team', role: 'red' });
  const posted = await metricsApi(up, '/metrics', { ...measured, timestamp: Date.now() });
  if (!posted.ok) throw new Error(await posted.text());
  return { up, token, remove: () => (target.close(), up.remove()) };
}

export function metricsApi({ url }: Engine, path: string, body?: object): Promise<Response> {
  return fetch(`${url}/v2.0${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
}
