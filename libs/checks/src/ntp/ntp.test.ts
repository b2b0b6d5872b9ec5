import { testCheck } from '@roundcall/core';
import { parseNtpAnswer } from '@roundcall/network/ntp';
import { describe, expect, test } from 'vitest';
import { startChrony } from '../../../../test/lab/chrony.js';
import { runClient } from '../../../../test/lab/clients.js';
import { findProgram, needs } from '../../../../test/lab/needs.js';
import { listenUdp } from '../../../../test/lab/listen.js';
import { Ntp } from './ntp.js';

describe.runIf(needs('chronyd'))('against chrony', () => {
  test('passes until the server stops', async ({ onTestFinished }) => {
    const { port, stop, remove } = await startChrony();
    onTestFinished(remove);
    expect((await testCheck(Ntp, { port, options: { maxOffset: 5 } })).error).toBeNull();
    await stop();
    expect((await testCheck(Ntp, { port })).error).toMatch(/refused/);
  });

  test.for([
    ['local stratum 15', true],
    ['ratelimit interval 3 burst 8', true],
    ['noclientlog\nlocal stratum 1', true],
    ['deny 127.0.0.1', false],
  ] as const)("agrees with chrony's client on %j", async ([config, passes], { onTestFinished }) => {
    const { port, remove } = await startChrony({ config });
    onTestFinished(remove);
    const source = `server 127.0.0.1 port ${port} iburst maxsamples 1`;
    expect((await runClient(findProgram('chronyd')!, ['-Q', '-t', passes ? '30' : '1', source])).ok).toBe(
      passes,
    );
    expect((await testCheck(Ntp, { port, timeoutMs: passes ? 30_000 : 1000 })).status).toBe(
      passes ? 'up' : 'down',
    );
  });

  test('fails a server that clients would ignore', async ({ onTestFinished }) => {
    const { port, remove } = await startChrony({ synchronised: false });
    onTestFinished(remove);
    expect((await testCheck(Ntp, { port })).error).toMatch(/not synchronised/);
  });
});

function answer(nonce: Buffer, unixSeconds: number) {
  const reply = Buffer.concat([Buffer.from([0x24, 2]), Buffer.alloc(22), nonce, Buffer.alloc(16)]);
  reply.writeUInt32BE((unixSeconds + 2_208_988_800) % 2 ** 32, 40);
  return reply;
}

test('asks again after a lost datagram, and measures a wrong clock', async () => {
  let asked = 0;
  const port = await listenUdp((request) =>
    asked++ ? answer(request.subarray(40), Math.floor(Date.now() / 1000) - 3650) : undefined,
  );
  expect((await testCheck(Ntp, { port, options: { maxOffset: 60 } })).error).toMatch(
    /off by 36\d\d\.\ds, and the limit is 60s/,
  );
});

test('asks from the source address', async () => {
  const senders: string[] = [];
  const port = await listenUdp((request, { address }) => answer(request.subarray(40), senders.push(address)));
  await testCheck(Ntp, { port, sourceAddresses: ['::1', '127.0.0.6'] });
  expect(senders[0]).toBe('127.0.0.6');
});

test('keeps the offset across the era that ends in 2036', () => {
  const nonce = Buffer.alloc(8, 1);
  const eraEnds = 2 ** 32 - 2_208_988_800;
  expect(parseNtpAnswer(answer(nonce, eraEnds + 5), nonce, (eraEnds - 5) * 1000)?.offsetSeconds).toBe(10);
});
