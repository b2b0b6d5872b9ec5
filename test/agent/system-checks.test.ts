import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { cpus, freemem, loadavg, totalmem } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadBuiltInCheck } from '@roundcall/agent-checks';
import type { BuiltInCheckName, Instance } from '@roundcall/monitoring/agent-checks';
import { needs } from '../lab/needs.js';
import { agentFolder } from './agent-folder.js';

async function create(name: BuiltInCheckName, instance: Instance = {}, agentConfig = {}) {
  const check = new (await loadBuiltInCheck(name))({ name, instances: [instance], agentConfig });
  return async (wanted: Record<string, string> = {}): Promise<Record<string, number>> => {
    expect(await check.runCheck()).toMatchObject([{ error: null }]);
    const metrics = check
      .getMetrics()
      .filter(({ dimensions }) => Object.entries(wanted).every(([key, value]) => dimensions[key] === value));
    return Object.fromEntries(metrics.map((metric) => [metric.name, metric.value]));
  };
}

// The machine changes between two readings, so each comparison may take several tries.
describe.runIf(needs('/proc/stat', 'df'))('on this machine', () => {
  test('disk agrees with df', async () => {
    const run = await create('disk');
    await expect
      .poll(async () => {
        const disk = await run({ mount_point: '/' });
        const row = execFileSync('df', ['-k', '--output=size,used,avail,pcent', '/'], {
          encoding: 'utf8',
        }).split('\n')[1]!;
        const [size, used, free, percent] = row.match(/\d+/g)!.map(Number) as [
          number,
          number,
          number,
          number,
        ];
        const offByMib = [
          disk['disk.total_space_mb']! - size / 1024,
          disk['disk.total_used_space_mb']! - used / 1024,
          disk['disk.free_space_mb']! - free / 1024,
        ];
        return [
          ...offByMib.map((off) => Math.abs(off) < 5),
          Math.ceil(disk['disk.space_used_perc']!) - percent,
        ];
      })
      .toEqual([true, true, true, 0]);
  });

  test('memory, load and cpu agree with the kernel', async () => {
    const [memory, load, cpu] = [await create('memory'), await create('load'), await create('cpu')];
    expect((await memory())['mem.total_mb']).toBeCloseTo(totalmem() / 2 ** 20);
    await expect
      .poll(async () => Math.abs((await memory())['mem.usable_mb']! - freemem() / 2 ** 20))
      .toBeLessThan(10);
    await expect.poll(async () => Object.values(await load()).join() === loadavg().join()).toBe(true);
    const { 'cpu.total_logical_cores': cores, 'cpu.percent': _, ...shares } = await cpu();
    expect(cores).toBe(cpus().length);
    expect(Object.values(shares).reduce((sum, share) => sum + share)).toBeCloseTo(100);
  });

  test('network agrees with the counters of the loopback interface', async () => {
    const run = await create('network');
    const received = () => Number(/\blo: *(\d+)/.exec(readFileSync('/proc/net/dev', 'utf8'))![1]);
    const before = received();
    const { 'net.in_bytes': bytes, 'net.in_bytes_sec': first } = await run({ device: 'lo' });
    expect([bytes! >= before, bytes! <= received(), first]).toEqual([true, true, undefined]);
    expect((await run({ device: 'lo' }))['net.in_bytes_sec']).toBeGreaterThanOrEqual(0);
  });

  test('process finds a process by its command line, and notices its end', async () => {
    const mark = randomUUID();
    const child = spawn(process.execPath, ['-e', 'console.log(); setInterval(() => {}, 1e3)', mark]);
    onTestFinished(() => void (child.pid && child.kill()));
    await once(child.stdout, 'data');
    const run = await create('process', { name: 'mine', search_string: [mark], exact_match: 'no' });
    const usage = await run({ process_name: 'mine' });
    expect(usage['process.pid_count']).toBe(1);
    expect(usage['process.mem.rss_mbytes']).toBeGreaterThan(10);
    expect(usage['process.thread_count']).toBeGreaterThan(1);
    child.kill();
    await once(child, 'exit');
    expect(await run()).toEqual({ 'process.pid_count': 0 });
  });
});

test('cpu splits the ticks between two readings, and counts a guest once', async () => {
  const folder = agentFolder({ stat: 'cpu  100 0 100 100 100 0 0 0 0 0\ncpu0 1\n' });
  const run = await create('cpu', {}, { procRoot: folder.path });
  await run();
  folder.write('stat', 'cpu  130 10 110 130 110 2 3 5 30 0\ncpu0 1\n');
  expect(await run()).toEqual({
    'cpu.user_perc': 40,
    'cpu.system_perc': 15,
    'cpu.idle_perc': 30,
    'cpu.wait_perc': 10,
    'cpu.stolen_perc': 5,
    'cpu.percent': 60,
    'cpu.total_logical_cores': 1,
  });
});

test("in a container, disk reads the host's mounts under the host's root", async () => {
  const { path } = agentFolder({
    'proc/mounts': 'overlay / overlay rw 0 0\n',
    'proc/1/mounts': '/dev/sdb1 /my\\040data ext4 rw 0 0\n/dev/sdc1 /gone ext4 rw 0 0\n',
    'root/my data/file': '',
  });
  const check = new (await loadBuiltInCheck('disk'))({
    instances: [{}],
    agentConfig: { procRoot: `${path}/proc`, hostRoot: `${path}/root` },
  });
  await check.runCheck();
  expect(
    new Set(check.getMetrics().map(({ dimensions }) => `${dimensions.device} ${dimensions.mount_point}`)),
  ).toEqual(new Set(['sdb1 /my data']));
});
