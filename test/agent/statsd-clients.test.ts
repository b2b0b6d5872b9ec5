import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { describe, expect, onTestFinished, test } from 'vitest';
import { needs } from '../lab/needs.js';
import { agentFolder } from './agent-folder.js';

const python = (name: string): string => `/usr/lib/python3/dist-packages/${name}`;

/** Runs an agent while `send` does, and gives what it would forward. */
async function heard(lines: number, send: (port: number) => unknown, settings = '') {
  const folder = agentFolder({ 'agent.yaml': `statsd_port: 0\ncheck_freq: 100\nhostname: box\n${settings}` });
  const agent = folder.run();
  await expect.poll(() => folder.status().loops).toBe(1);
  const { port } = folder.status().statsd;
  await send(port);
  // The agent logs a malformed line, and so shows that it has read all before it.
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  socket.send('the end', port, '127.0.0.1');
  await expect.poll(agent.log).toContain('A statsd line was not kept');
  await agent.stop();
  expect(folder.status().statsd).toMatchObject({ received: lines, malformed: 1, dropped: 0 });
  const items = folder.buffered();
  return { items, named: (name: string) => items.filter((item) => item.name === name) };
}

describe.runIf(needs(python('monascastatsd')))("Debian's monasca-statsd", () => {
  test('has its dimensions stored as they were given', async () => {
    const dimensions = { service: 'web', url: `http://a/b,c|d#'"\\é{}` };
    const script = (port: number) => `
import json, sys, monascastatsd
client = monascastatsd.Client('app', host='127.0.0.1', port=${port}, dimensions=json.loads(sys.argv[1]))
for _ in range(2): client.get_gauge().send('heat', -5, dimensions={'floor': 3})
client.get_counter('hits').increment(2)
client.get_timer().timing('wait', 0.5)`;
    const { named } = await heard(4, (port) =>
      execFileSync('/usr/bin/python3', ['-c', script(port), JSON.stringify(dimensions)]),
    );
    expect(named('app.heat')).toEqual([
      expect.objectContaining({ value: -5, dimensions: { ...dimensions, floor: '3', hostname: 'box' } }),
    ]);
    expect([named('app.hits'), named('app.wait')]).toMatchObject([[{ dimensions }], [{ value: 0.5 }]]);
  });
});

describe.runIf(needs('/usr/share/gocode/src/github.com/DataDog/datadog-go', 'go'))(
  "Datadog's own Go client",
  () => {
    test('has its gauges, distributions, events and service checks stored as it means them', async () => {
      const { path } = agentFolder();
      const env = {
        ...process.env,
        GO111MODULE: 'off',
        GOPATH: '/usr/share/gocode',
        GOFLAGS: '',
        CGO_ENABLED: '0',
      };
      execFileSync('go', ['build', '-o', `${path}/client`, `${import.meta.dirname}/datadog-client.go`], {
        env,
      });
      const { items, named } = await heard(6, (port) =>
        execFileSync(`${path}/client`, [`127.0.0.1:${port}`]),
      );
      expect(named('heat')).toMatchObject([{ value: -5, dimensions: { room: 'lab' } }]);
      expect(named('size.avg')).toMatchObject([{ value: 2 }]);
      expect(items).toContainEqual(
        expect.objectContaining({
          msg_title: 'Café | bar',
          msg_text: 'two\nlines',
          alert_type: 'error',
          timestamp: 1.8e12,
        }),
      );
      expect(named('db.up')).toMatchObject([
        { status: 2, hostname: 'db1', message: 'm: no | answer', dimensions: { room: 'lab' } },
      ]);
    });
  },
);

test("timestamps are kept apart, the persister's metrics are taken, and signs can mean values", async () => {
  const lines = [
    't:1|g|T1800000000',
    't:2|g|T1800000010',
    'n:7|c|T1800000000',
    'roundcall.persister.received:3|g',
    'a:-5|g',
    'a:-5|g',
  ];
  const send = (port: number) =>
    new Promise((resolve) => {
      const socket = createSocket('udp4');
      socket.send(lines.join('\n'), port, '127.0.0.1', () => resolve(socket.close()));
    });
  const { items } = await heard(6, send, 'statsd_gauge_deltas: false');
  expect(items).toMatchObject([
    { name: 'statsd.roundcall.persister.received', value: 3 },
    { name: 'a', value: -5 },
    { name: 't', value: 1, timestamp: 1.8e12 },
    { name: 't', value: 2, timestamp: 1.8e12 + 10_000 },
    { name: 'n', value: 7, timestamp: 1.8e12 },
  ]);
});
