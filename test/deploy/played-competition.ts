import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Up } from '../engine/engine.js';
import { until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { Actor, submissionsTo } from '../judging/actor.js';

const counter = `
import { ServiceRegistry, ServiceType } from 'roundcall';
ServiceRegistry.register('counter', class extends ServiceType {
  startCheck(service, db) { super.startCheck(service, db); this.count = (db.get('count') ?? 0) + 1; }
  async doCheck(service) { this.reportScore(service, this.count); }
  endCheck(service, db) { db.set('count', this.count); super.endCheck(service, db); }
});`;

export const measured = { name: 'room.heat', dimensions: { room: 'hall' }, value: 0.1 + 0.2 };

/** Longer than one stored piece, with every value of a byte. */
export const paper = randomBytes(300_000);

/** Fills the parameters of any route with something that the played competition has. */
export const examples = {
  ...{ team: 1, round: 1, service: 'web', list: 'teams', inject: 'policy', id: 1, file: 1 },
  ...{ name: measured.name, dimension_name: 'room', statistics: 'sum', start_time: '2020-01-01T00:00:00Z' },
};

async function judgeEvent(up: Up): Promise<void> {
  const staff = new Actor(up);
  await staff.send(submissionsTo(1, 'policy'), { text: 'Ours', files: [['paper.pdf', paper]] });
  await staff.json('PUT /teams/1/injects/policy/grade', { scores: { Points: 7.5 }, comment: 'Fair' });
  await staff.send('/findings', {
    teams: '1',
    outcomes: 'root',
    text: 'A shell',
    files: [['proof.txt', 'uid=0']],
  });
  await staff.json('POST /findings/1/decision', { approve: true });
  await staff.send('/teams/1/incidents', { text: 'We saw it', files: [['auth.log', 'Accepted']] });
  await staff.json('POST /incidents/1/decision', { finding: 1 });
  await staff.json('POST /teams/2/incidents', { text: 'Nobody has decided on this' });
  await staff.json('POST /flags/captures', { value: (await staff.json('GET /flags')).flags[1].value });
  await staff.json('POST /announcements', { title: 'Lunch', audience: [1] });
  await staff.json('PATCH /board', { grades: true });
}

/** A day's measurements are packed, and the newest is not. */
async function monitor(up: Up): Promise<void> {
  const staff = new Actor(up);
  const hoursAgo = (hours: number) => ({
    ...measured,
    value: measured.value + hours,
    timestamp: Date.now() - hours * 3_600_000,
  });
  await staff.json('POST /v2.0/metrics', [0, 2, 3, 5, 24].map(hoursAgo));
  const { compacted } = await staff.json('POST /metrics/compact');
  if (compacted.packed !== 4) throw new Error(`It packed ${compacted.packed} measurements.`);
  const noted = { timestamp: Date.now(), dimensions: { hostname: 'gate' } };
  await staff.json('POST /events', [{ ...noted, msg_title: 'Rebooted' }]);
  await staff.json('POST /service-checks', [{ ...noted, name: 'disk', status: 0, hostname: 'gate' }]);
  await staff.json('POST /alarms/silences', { name: 'disk', for: '1h' });
  // Checks' metrics follow their results by a moment.
  await until("the checks' metrics", async () => {
    const query = `name=roundcall.check.up&start_time=${examples.start_time}&merge_metrics=true`;
    const { elements } = await staff.json(`GET /v2.0/metrics/measurements?${query}`);
    return elements[0].measurements.length === 8;
  });
}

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
  workspace.write('template.txt', 'A template');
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
    injects: [{ name: 'policy', files: ['./template.txt'], points: 10 }],
    findings: { outcomes: { root: 4 }, refund: 0.5 },
    flags: [{ name: 'database', points: 3 }],
  };
  const up = await Up.start(competition, { workspace, flags: ['--workers', '1'] });
  await up.json('PUT', '/teams/1/pools/staff', [{ username: 'alice', password: 'changed' }]);
  await up.playRound();
  await up.playRound();
  await up.json('POST', '/adjustments', { team: 2, points: -2.25, reason: 'A back\\slash, and \\N' });
  await up.json('POST', '/rounds/1/void', { team: 1, service: 'web', reason: 'A cable' });
  const { token } = await up.json('POST', '/tokens', { name: 'red team', role: 'red' });
  await up.json('POST', '/rulings', {
    from: 2,
    to: 2,
    teams: [2],
    services: ['web'],
    as: 'up',
    reason: 'Our fault',
  });
  await judgeEvent(up);
  await monitor(up);
  return { up, token, remove: () => (target.close(), up.remove()) };
}
