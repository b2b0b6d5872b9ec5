import { createHash } from 'node:crypto';
import { Socket } from 'node:net';
import { testCheck } from '@roundcall/core';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { runClient } from '../../../../test/lab/clients.js';
import { startGanesha, type Ganesha } from '../../../../test/lab/ganesha.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { sharedFiles } from '../../../../test/lab/samba.js';
import { freePort } from '../../../../test/lab/server.js';
import { Nfs } from './nfs.js';
import { Nfs3 } from './nfs3.js';
import { Cursor, u32be } from '@roundcall/network';

const up = { status: 'up', error: null };
const large = { file: 'large.bin', sha256: createHash('sha256').update(sharedFiles.large).digest('hex') };
const many = `^(long-name-[a-z-]+\\d+\n){${sharedFiles.count}}$`;

const check = ({ port, portmapPort }: Ganesha, options = {}, service = {}) =>
  testCheck(Nfs, {
    port,
    timeoutMs: 30_000,
    options: { share: '/files', portmapPort, ...options },
    ...service,
  });

describe.runIf(needs('root', 'ganesha.nfsd', 'rpcbind', 'nfs-cat', 'unshare'))('against NFS-Ganesha', () => {
  let server: Ganesha;
  beforeAll(async () => void (server = await startGanesha()));
  afterAll(() => server.remove());

  // The recording comes from an ordinary port, which may read only the root that lists the exports.
  testManners(Nfs, () => ({ port: server.port, options: { version: 4 } }), { fuzzRuns: 150 });

  test.each([3, 4])('reads and lists with version %d', async (version) => {
    const share = version === 3 ? server.share : '/files';
    expect(
      await check(server, { version, share, ...large }, { sourceAddresses: ['127.0.0.7'] }),
    ).toMatchObject(up);
    expect(await check(server, { version, share: `${share}/many`, matches: many })).toMatchObject(up);
  });

  async function compare(ganesha: Ganesha, file: string, status: string): Promise<void> {
    const { port, mountPort, share } = ganesha;
    const { ok, output } = await runClient('nfs-cat', [
      `nfs://127.0.0.1${share}/${file}?nfsport=${port}&mountport=${mountPort}`,
    ]);
    expect(ok ? 'up' : 'down', output).toBe(status);
    const contains = ok ? output.slice(-20) : undefined;
    for (const options of [{ version: 3, share }, { version: 4 }])
      expect(await check(ganesha, { ...options, file, contains })).toMatchObject(ok ? up : { status });
  }

  test.each([
    ['docs/café.txt', 'up'],
    ['secret.txt', 'down'],
    ['shortcut', 'up'],
  ])('agrees with libnfs on %s', (file, status) => compare(server, file, status));

  test.each([
    ['Access_Type = RO; Squash = all_squash; MaxRead = 8192; PrefRead = 8192;', 'large.bin', 'up'],
    [
      'Access_Type = None; CLIENT { Clients = 127.0.0.1; Access_Type = RO; Squash = none; }',
      'secret.txt',
      'up',
    ],
    ['Access_Type = None; CLIENT { Clients = 192.0.2.1; Access_Type = RO; }', 'large.bin', 'down'],
    ['Access_Type = MDONLY_RO;', 'large.bin', 'down'],
    ['Access_Type = RO; SecType = krb5p;', 'large.bin', 'down'],
  ])('agrees with libnfs on an export with %s', async (rules, file, status) => {
    const other = await startGanesha({ rules });
    onTestFinished(other.remove);
    await compare(other, file, status);
  });

  test.each([3, 4])('follows links inside the share with version %d', async (version) => {
    const options = { version, share: version === 3 ? server.share : '/files' };
    expect(await check(server, { ...options, file: 'latest/again', contains: 'Welcome' })).toMatchObject(up);
    expect((await check(server, { ...options, file: 'loop' })).error).toMatch(/in a circle/);
    expect((await check(server, { ...options, file: 'outside' })).error).toMatch(/out of the share/);
  });

  test.each([
    [{ share: '/gone' }, /^NFS could not list \/gone: it does not exist/],
    [{ file: 'gone.txt' }, /^NFS could not read \/files\/gone\.txt: it does not exist/],
    [{ file: 'secret.txt' }, /access is denied/],
    [{ file: 'docs' }, /it is a folder/],
    [{ file: 'docs/café.txt', contains: 'Goodbye' }, /but it does not contain "Goodbye"/],
  ])('explains the failure of %j', async (options, error) => {
    expect(await check(server, options)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });

  test.each([3, 4])(
    'is down, with advice, with version %d on a worker that may not use a reserved port',
    async (version) => {
      const { connect } = Socket.prototype;
      const spy = vi.spyOn(Socket.prototype, 'connect').mockImplementation(function (
        this: Socket,
        ...args: any[]
      ) {
        if (!args[0].localPort) return connect.apply(this, args as never);
        return this.destroy(Object.assign(new Error('bind EACCES'), { code: 'EACCES' }));
      });
      onTestFinished(() => spy.mockRestore());
      const result = await check(server, { version, share: version === 3 ? server.share : '/files' });
      expect(result).toMatchObject({
        status: 'down',
        error: expect.stringContaining('CAP_NET_BIND_SERVICE'),
      });
    },
  );

  test('says when the portmapper is closed', async () => {
    const portmapPort = await freePort();
    expect((await check(server, { version: 3, portmapPort })).error).toContain(
      `portmapper cannot be reached on port ${portmapPort}`,
    );
  });

  test.each([{ protocols: '3' }, { protocols: '4', minorVersions: '1' }])(
    'finds the version of a server with %j',
    async (settings) => {
      const other = await startGanesha(settings);
      onTestFinished(other.remove);
      expect(
        await check(other, { ...large, share: settings.protocols === '3' ? other.share : '/files' }),
      ).toMatchObject(up);
    },
  );
});

// A replay of version 3 would name the port of some other program, so its parser is fed directly.
test('reads any version 3 reply, or says that it is not NFS', async () => {
  const words = fc.array(fc.oneof(fc.nat(8), fc.constantFrom(0, 1, 0xffffffff)), {
    maxLength: 60,
    size: 'max',
  });
  const property = fc.asyncProperty(words, async (reply) => {
    const connection = { call: async () => new Cursor(u32be(0, ...reply), 'NFS') };
    const system = new Nfs3(connection as never, undefined as never, undefined as never);
    const handle = Buffer.alloc(16);
    for (const outcome of await Promise.allSettled([
      system.lookUp(handle, 'a'),
      system.read(handle, 0),
      system.readLink(handle),
      system.list(handle, handle),
    ]))
      if (outcome.status === 'rejected')
        expect(outcome.reason.message).toBe("The server's reply is not valid NFS.");
  });
  await fc.assert(property, { numRuns: 300 });
});
