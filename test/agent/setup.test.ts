import { once } from 'node:events';
import { existsSync, statSync, chmodSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findListener } from '@roundcall/monitoring/detection';
import { findProcessByName } from '@roundcall/monitoring/processes';
import { findServers } from '../../apps/agent/src/setup/servers.js';
import { needs } from '../lab/needs.js';
import { agentFolder } from './agent-folder.js';

const plugin = (config: string, more = '') => `import { Plugin, Plugins } from 'roundcall';
export class Mine extends Plugin {
  async detect() { this.available = true; }
  buildConfig() { return new Plugins(${config}); }
  ${more}
}`;

describe.runIf(needs('/proc/stat'))('agent setup', () => {
  test('--dry-run writes nothing, and --system_only runs no other plugin', async () => {
    const folder = agentFolder({ 'custom_detect.d/mine.js': plugin('{ mine: { instances: [{}] } }') });
    expect((await folder.command('setup', '--system_only', '--dry-run')).stdout).toContain(
      'cpu.yaml:\ninit_config:',
    );
    expect(existsSync(join(folder.path, 'conf.d'))).toBe(false);
    await folder.command('setup', '--system_only');
    expect(Object.keys(folder.confD())).toEqual([
      'cpu.yaml',
      'disk.yaml',
      'load.yaml',
      'memory.yaml',
      'network.yaml',
    ]);
    expect(await folder.command('setup', '--detection_plugins', 'reddis')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Did you mean "redis"?'),
    });
  });

  test('merges the plugins that work, and leaves broken files alone', async () => {
    const folder = agentFolder({
      'conf.d/process.yaml': '# Mine.\r\ninstances:\r\n  - name: kept\r\n',
      'conf.d/redis.yaml': 'instances:\n\t- {}\n',
      'custom_detect.d/a.js': plugin(
        "{ process: { instances: [{ name: 'x', a: 1, b: 1 }] }, redis: { instances: [{}] } }",
      ),
      'custom_detect.d/b.js': plugin("{ process: { instances: [{ name: 'x', b: 2 }] } }"),
      'custom_detect.d/escapes.js': plugin("{ '../agent': { instances: [{}] } }"),
      'custom_detect.d/lacks.js': plugin(
        '{ lacks: { instances: [{}] } }',
        'dependenciesInstalled() { return false; }',
      ),
      'custom_detect.d/throws.js': plugin('oops'),
    });
    chmodSync(join(folder.path, 'conf.d/process.yaml'), 0o600);
    const { code, stderr } = await folder.command('setup', '--proc', folder.procOf([]));
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /escapes failed: .*cannot be a check's name[^]*throws failed: oops is not defined[^]*redis.yaml:2/,
    );
    expect(folder.confD()).toMatchObject({
      'process.yaml': '# Mine.\r\ninstances:\r\n  - name: kept\r\n  - name: x\r\n    a: 1\r\n    b: 2\r\n',
      'redis.yaml': 'instances:\n\t- {}\n',
    });
    expect(folder.confD()).not.toHaveProperty(['lacks.yaml']);
    expect(statSync(join(folder.path, 'conf.d/process.yaml')).mode & 0o777).toBe(0o600);
  });

  test('the helpers find a process, and the owner of a port', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const proc = agentFolder().procOf([process.pid]);
    const listener = findListener((server.address() as any).port, proc);
    expect(listener).toMatchObject({ host: '127.0.0.1', process: { pid: process.pid } });
    expect(findProcessByName(listener!.process!.name, proc)?.pid).toBe(process.pid);
    expect(findProcessByName('nothing', proc)).toBeUndefined();
  });
});

test.each([
  ['its command line', 'db\0-p\x007000', 0, [['::1', 7000]]],
  ['its account', 'db', 105, [['127.0.0.1', 6000]]],
  ['the usual number', 'db', 0, [['10.0.0.2', 5432]]],
])("when sockets' owners are hidden, a server's port comes from %s", (_, cmdline, uid, expected) => {
  const row = (local: string, owner: number, inode: number) =>
    `0: ${local} 0:0 0A 0:0 0:0 0 ${owner} 0 ${inode}\n`;
  const { path } = agentFolder({
    '5/stat': '5 (db) S 1',
    '5/cmdline': cmdline,
    '5/status': `Uid:\t${uid}`,
    '6/stat': '6 (db) S 5',
    'net/tcp': row('00000000:1770', 105, 1) + row('0200000A:1538', 0, 2),
    'net/tcp6': row(`${'0'.repeat(32)}:1B58`, 0, 3) + row(`${'0'.repeat(32)}:1770`, 105, 4),
  });
  const servers = findServers(
    { is: ({ name }) => name === 'db', usualPorts: [5432], portPattern: / -p (\d+)/ },
    path,
  );
  expect(servers.map(({ listeners }) => listeners.map(({ host, port }) => [host, port]))).toEqual([expected]);
});
