import { Resolver } from 'node:dns/promises';
import { createServer } from 'node:net';
import packet from 'dns-packet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen, listenUdp } from '../../../../test/lab/listen.js';
import { connectTcp } from './connect.js';
import { resolveHost } from './resolve.js';

/** Points every resolver at a name server that never answers for dead.test. */
async function useNameServer(records: Record<string, string[]>) {
  const port = await listenUdp((query) => {
    const { id, questions = [] } = packet.decode(query);
    const { name, type } = questions[0]!;
    if (name.includes('dead.test')) return undefined;
    const answers = type === 'A' ? (records[name] ?? []).map((data) => ({ type, name, data })) : [];
    return packet.encode({ type: 'response', id, questions, answers });
  });
  const { resolve6 } = Resolver.prototype;
  // A lookup asks for IPv6 addresses first.
  vi.spyOn(Resolver.prototype, 'resolve6').mockImplementation(function (this: Resolver, name: string) {
    if (this.getServers()[0] !== `127.0.0.1:${port}`) this.setServers([`127.0.0.1:${port}`]);
    return resolve6.call(this, name);
  });
  const check = new AbortController();
  onTestFinished(() => {
    check.abort();
    vi.restoreAllMocks();
  });
  return check;
}

test('names that never resolve do not hold up one that does, and end with their check', async () => {
  const check = await useNameServer({ 'www.team.test': ['127.0.0.3'] });
  const { signal } = check;
  let ended = 0;
  const stuck = Array.from({ length: 9 }, (_, index) =>
    resolveHost({ host: `w${index}.dead.test`, signal }).catch(() => ended++),
  );
  expect(await resolveHost({ host: 'WWW.team.test.', signal })).toEqual(['127.0.0.3']);
  expect(ended).toBe(0);
  check.abort();
  await Promise.all(stuck);
  expect(ended).toBe(9);
});

test('says when a name has no address', async () => {
  const { signal } = await useNameServer({});
  await expect(resolveHost({ host: 'gone.team.test', signal })).rejects.toThrow(
    'The name gone.team.test does not resolve to an address.',
  );
});

test('connects to the next address of a name when the first refuses', async () => {
  const { signal } = await useNameServer({ 'www.team.test': ['127.0.0.3', '127.0.0.4'] });
  const port = await listen(createServer(), '127.0.0.4');
  expect((await connectTcp({ host: 'www.team.test', port, signal })).remoteAddress).toBe('127.0.0.4');
});
