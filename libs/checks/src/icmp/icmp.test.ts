import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { testCheck } from '@roundcall/core';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { findProgram, needs } from '../../../../test/lab/needs.js';
import { Icmp } from './icmp.js';

/** Has the real ping run in a network namespace of its own, after some commands. */
function pingInNamespace(commands: string) {
  const dir = mkdtempSync(join(tmpdir(), 'roundcall-'));
  const script = `#!/bin/sh\nexec unshare --net sh -ec '${commands}; exec ${findProgram('ping')} "$@"' ping "$@"\n`;
  writeFileSync(join(dir, 'ping'), script, { mode: 0o755 });
  vi.stubEnv('PATH', `${dir}:${process.env.PATH}:/usr/sbin`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(dir, { recursive: true });
  });
}

describe.runIf(needs('root', 'ping', 'unshare', 'ip'))('against the kernel', () => {
  test.each(['127.0.0.1', '::1', 'localhost'])('gets an echo from %s', async (host) => {
    expect((await testCheck(Icmp, { host, sourceAddresses: ['127.0.0.9'] })).error).toBeNull();
  });

  test.each([
    ['echo 1 > /proc/sys/net/ipv4/icmp_echo_ignore_broadcasts', '127.0.0.1', 'up'],
    ['echo 1 > /proc/sys/net/ipv4/ip_default_ttl', '127.0.0.1', 'up'],
    ['echo 1 > /proc/sys/net/ipv4/icmp_echo_ignore_all', '::1', 'up'],
    ['echo 1 > /proc/sys/net/ipv6/icmp/echo_ignore_all', '::1', 'down'],
    ['ip route add prohibit 127.0.0.5 table local', '127.0.0.5', 'down'],
    ['ip route add blackhole 127.0.0.5 table local', '127.0.0.5', 'down'],
  ])('agrees with ping after %s, to %s', async (setting, host, status) => {
    pingInNamespace(`ip link set lo up; ${setting}`);
    expect((await runClient('ping', ['-c', '1', '-W', '0.5', host])).ok).toBe(status === 'up');
    expect((await testCheck(Icmp, { host, timeoutMs: status === 'up' ? 30_000 : 700 })).status).toBe(status);
  });

  test('says so when the host ignores pings', async () => {
    pingInNamespace('ip link set lo up; echo 1 > /proc/sys/net/ipv4/icmp_echo_ignore_all');
    expect(await testCheck(Icmp, { timeoutMs: 700 })).toMatchObject({
      status: 'down',
      error: expect.stringMatching(/did not answer a ping/),
    });
  });

  test('says so when there is no route', async () => {
    pingInNamespace('true');
    expect(await testCheck(Icmp)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(/is unreachable/),
    });
  });

  test('is void when the source address is not the worker’s', async () => {
    pingInNamespace('ip link set lo up');
    expect((await testCheck(Icmp, { sourceAddresses: ['192.0.2.77'] })).status).toBe('void');
  });
});

test('is void without ping, and names the package', async () => {
  vi.stubEnv('PATH', '/nonexistent');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await testCheck(Icmp)).toMatchObject({
    status: 'void',
    error: expect.stringContaining('iputils-ping'),
  });
});
