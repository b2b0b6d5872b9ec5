import { createHash } from 'node:crypto';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { noKdc } from '../../../../test/lab/mit-kdc.js';
import { needs } from '../../../../test/lab/needs.js';
import { runClient } from '../../../../test/lab/real-client.js';
import { sharedFiles, startSamba } from '../../../../test/lab/samba.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { Smb } from './smb.js';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };
const large = {
  share: 'files',
  file: 'large.bin',
  sha256: createHash('sha256').update(sharedFiles.large).digest('hex'),
};
const many = { share: 'files/many', matches: `^(long-name-[a-z-]+\\d+\n){${sharedFiles.count}}$` };
const alone = await noKdc();
const smb1 = ['server min protocol = NT1', 'server max protocol = NT1'];

describe.runIf(needs('root', 'smbd', 'smbclient', 'unshare', 'openssl'))('against Samba', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startSamba('map to guest = bad user')));
  afterAll(() => server.remove());
  const check = (options = {}, service = {}) =>
    testCheck(Smb, { ...alice, port: server.port, options, ...service });

  testManners(Smb, () => ({ ...alice, port: server.port, options: { ...alone, share: 'files/docs' } }), {
    fuzzRuns: 150,
  });

  test.each([
    [{}, { host: '::1' }],
    [{ share: 'files', file: '/docs\\café.txt', contains: 'café', domain: 'LAB' }, {}],
    [{ ...large, share: 'sealed' }, {}],
    [many, {}],
    [
      { share: 'public', contains: 'large.bin' },
      { username: undefined, password: undefined },
    ],
  ])('passes with %j %j', async (options, service) => {
    expect(await check(options, service)).toMatchObject(up);
  });

  test.each([
    [{ share: 'files' }, { password: 'guess' }, /^SMB rejected the login for alice\./],
    [{ share: 'public' }, { username: 'deleted' }, /let deleted in only as a guest/],
    [
      { share: 'files' },
      { username: undefined, password: undefined },
      /open the share files: access is denied/,
    ],
    [{ share: 'gone' }, {}, /open the share gone: there is no such share/],
    [{ share: 'files', file: 'gone.txt' }, {}, /read files\/gone\.txt: there is no such file/],
    [{ share: 'files', file: 'secret.txt' }, {}, /access is denied/],
    [{ share: 'files', file: 'away/large.bin' }, {}, /could not read files\/away\/large\.bin/],
    [{ ...large, file: 'docs/café.txt' }, {}, /files\/docs\/café\.txt has changed/],
  ])('explains the failure of %j %j', async (options, service, error) => {
    expect(await check(options, service)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });

  test.each([
    [[...smb1, 'server signing = mandatory']],
    [['server max protocol = SMB2_02', 'server signing = mandatory']],
    [['server max protocol = SMB3_00', 'server signing = mandatory']],
    [['server max protocol = SMB3_02', 'server smb encrypt = required']],
    [['server smb3 encryption algorithms = AES-256-GCM', 'server smb encrypt = required']],
    [
      [
        'server smb3 encryption algorithms = AES-256-CCM',
        'server smb encrypt = desired',
        'server min protocol = SMB3_11',
      ],
    ],
    [['server smb3 signing algorithms = AES-128-GMAC', 'server signing = mandatory']],
    [['server smb3 signing algorithms = HMAC-SHA256', 'server signing = mandatory']],
    [
      [
        'server smb encrypt = off',
        'server signing = disabled',
        'restrict anonymous = 2',
        'smb2 max credits = 1',
      ],
    ],
    [
      [
        'server max protocol = SMB2_10',
        'smb2 max read = 65536',
        'smb2 max trans = 65536',
        'case sensitive = yes',
      ],
    ],
    [[...smb1, 'max xmit = 2048', 'large readwrite = no']],
    [[...smb1, 'unicode = no']],
  ])('agrees with smbclient on a server with %j', async (config) => {
    const { port, remove } = await startSamba(...config);
    onTestFinished(remove);
    const smbclient = (oldest: string) =>
      runClient([
        'smbclient',
        '//127.0.0.1/files',
        '-p',
        `${port}`,
        '-U',
        'alice%wonderland',
        `--option=client min protocol=${oldest}`,
        '-c',
        'ls',
      ]);
    expect((await smbclient(config.includes(smb1[0]!) ? 'NT1' : 'SMB2_02')).output).toContain('large.bin');
    expect(await check(large, { port })).toMatchObject(up);
    expect(await check(many, { port })).toMatchObject(up);
    expect((await check(many, { port, password: 'guess' })).error).toMatch(/rejected the login/);
  });

  describe('with only SMB 1', () => {
    let old: LabServer;
    beforeAll(async () => void (old = await startSamba(...smb1)));
    afterAll(() => old.remove());
    testManners(Smb, () => ({ ...alice, port: old.port, options: { ...alone, share: 'files/docs' } }), {
      fuzzRuns: 150,
    });

    test('logs in anonymously where there is no guest account', async () => {
      expect(
        await testCheck(Smb, { port: old.port, options: { share: 'public/docs', contains: 'café' } }),
      ).toMatchObject(up);
    });
  });
});
