import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import { testCheck } from '@roundcall/core';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { freePort, type LabServer } from '../../../../test/lab/server.js';
import { serve, serveLines } from '../../../../test/lab/stand-in.js';
import { ftpFile, startVsftpd } from '../../../../test/lab/vsftpd.js';
import { Ftp } from './ftp.js';
import { passivePort } from './control.js';

const alice = { username: 'alice', password: 'wonderland', timeoutMs: 30_000 };
const up = { status: 'up', error: null };

describe.runIf(needs('root', 'vsftpd', 'unshare', 'openssl', 'curl'))('against vsftpd', () => {
  let server: LabServer;
  beforeAll(async () => void (server = await startVsftpd('pasv_promiscuous=YES')));
  afterAll(() => server.remove());
  const check = (options = {}, login = {}) =>
    testCheck(Ftp, { ...alice, port: server.port, options, ...login });

  // A damaged reply would name the port of some other program.
  testManners(Ftp, () => ({ ...alice, port: server.port }), { fuzzRuns: 0 });

  test('lists as anonymous without credentials', async () => {
    expect(await testCheck(Ftp, { port: server.port, options: { contains: 'notes.txt' } })).toMatchObject(up);
  });

  test('reads a file and checks its digest', async () => {
    const sha256 = createHash('sha256').update(ftpFile).digest('hex');
    expect(await check({ file: 'notes.txt', sha256 })).toMatchObject(up);
  });

  test('reads a file whose name is not ASCII', async () => {
    server.write('home/alice/menü 1.txt', 'soup');
    expect(await check({ file: 'menü 1.txt', contains: 'soup' })).toMatchObject(up);
  });

  test('passes on a match within maxBytes of a larger file', async () => {
    server.write('home/alice/large.bin', Buffer.alloc(8e6, 'abc'));
    expect(await check({ file: 'large.bin', matches: 'cab', maxBytes: 1000 })).toMatchObject(up);
  });

  test('writes, and leaves no file behind', async () => {
    const before = readdirSync(`${server.dir}/home/alice`);
    expect(await check({ write: true })).toMatchObject(up);
    expect(readdirSync(`${server.dir}/home/alice`)).toEqual(before);
  });

  test.each([
    [{}, { password: 'guess' }, /^FTP rejected the login for alice\./],
    [{}, { password: 'x\r\nDELE notes.txt' }, /holds a line break/],
    [{ file: 'notes.txt', contains: 'Goodbye' }, {}, /but notes\.txt does not contain "Goodbye"/],
    [{ file: 'gone.txt' }, {}, /refused to read gone\.txt: "550 /],
    [{ folder: 'gone' }, {}, /refused to open the folder gone: "550 /],
    [{ write: true }, { username: 'anonymous' }, /refused to write \w+\.txt: "550 /],
    [{ tls: 'starttls' }, {}, /does not offer to start TLS/],
  ])('explains the failure of %j %j', async (options, login, error) => {
    expect(await check(options, login)).toMatchObject({
      status: 'down',
      error: expect.stringMatching(error),
    });
  });

  // This curl hangs there.
  test('uses TLS in active mode', async () => {
    const { port, remove } = await startVsftpd('ssl_enable=YES', 'pasv_enable=NO');
    onTestFinished(remove);
    expect(await check({ file: 'notes.txt', contains: 'café', write: true }, { port })).toMatchObject(up);
  });

  test.each([
    ['that insists on TLS and on resuming its session', ['ssl_enable=YES'], {}, ['--ssl-reqd']],
    ['that insists on TLS only for data', ['ssl_enable=YES', 'force_local_logins_ssl=NO'], {}, ['--ssl']],
    ['that insists on TLS only for the login', ['ssl_enable=YES', 'force_local_data_ssl=NO'], {}, ['--ssl']],
    [
      'that is strict about the end of TLS',
      ['ssl_enable=YES', 'strict_ssl_read_eof=YES', 'strict_ssl_write_shutdown=YES', 'ssl_ciphers=HIGH'],
      {},
      ['--ssl'],
    ],
    ['that allows few commands', ['cmds_allowed=USER,PASS,PWD,PASV,TYPE,SIZE,RETR,STOR,QUIT'], {}, []],
    [
      'that jails its users',
      ['chroot_local_user=YES', 'allow_writeable_chroot=YES', 'dirlist_enable=NO'],
      {},
      [],
    ],
    ['with TLS from the first byte', ['ssl_enable=YES', 'implicit_ssl=YES'], { tls: true }, []],
    ['that names another passive address', ['cmds_denied=EPSV', 'pasv_address=127.0.0.99'], {}, []],
    ['with no passive mode', ['pasv_enable=NO'], {}, ['--ftp-port', '-']],
    ['on IPv6', ['listen_ipv6=YES'], {}, []],
  ])('agrees with curl on a server %s', async (name, config, tls, flags) => {
    const { port, remove } = await startVsftpd(...config);
    onTestFinished(remove);
    const host = name.includes('IPv6') ? '::1' : '127.0.0.1';
    const url = `${'tls' in tls ? 'ftps' : 'ftp'}://${host === '::1' ? '[::1]' : host}:${port}/notes.txt`;
    const curl = await promisify(execFile)('curl', [
      '-sSk',
      '--noproxy',
      '*',
      '-u',
      'alice:wonderland',
      ...flags,
      url,
    ]);
    expect(curl.stdout).toBe(ftpFile);
    const options = { ...tls, file: 'notes.txt', contains: 'café', write: true };
    // vsftpd refuses a data connection from any address but the control connection's.
    expect(await check(options, { host, port, sourceAddresses: ['127.0.0.7'] })).toMatchObject(up);
  });
});

async function serveFtp(dataPort: number, last: string) {
  const replies: Record<string, string> = {
    USER: '230 Come in',
    TYPE: '200 Fine',
    PASV: `227 =127,0,0,99,${dataPort >> 8},${dataPort & 255}`,
    LIST: `150 Here\r\n${last}`,
  };
  return (await serveLines('120 Soon\r\n220 Ready\r\n', (line) => replies[line.slice(0, 4)] ?? '502 No'))
    .port;
}

test('says when the passive port is closed', async () => {
  const dataPort = await freePort();
  const { error } = await testCheck(Ftp, { port: await serveFtp(dataPort, '226 Done') });
  expect(error).toBe(
    `FTP accepted the login, but its passive port ${dataPort} cannot be reached. Check the firewall.`,
  );
});

test('fails a transfer that the server gives up', async () => {
  const port = await serveFtp(await serve((data) => data.end('half')), '426 Aborted');
  expect((await testCheck(Ftp, { port })).error).toBe(
    'The FTP server refused to list the folder: "426 Aborted".',
  );
});

test('stops reading an endless listing at maxBytes', async () => {
  const flood = (data: Socket) => data.write(Buffer.alloc(65_536, 'x'), (error) => error || flood(data));
  const port = await serveFtp(await serve(flood), '150 Still going');
  const { error } = await testCheck(Ftp, { port, options: { contains: 'y' } });
  expect(error).toMatch(/does not contain "y" in its first 1048576 bytes/);
});

test('reads a port from any passive reply, or says that there is none', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 65_535 }), (port) => {
      expect(passivePort({ code: 229, text: `229 Extended (|||${port}|)` })).toBe(port);
      expect(passivePort({ code: 227, text: `227 Passive (10,0,0,1,${port >> 8},${port & 255}).` })).toBe(
        port,
      );
    }),
  );
  const text = fc
    .array(fc.constantFrom('(|||', '|)', ',', '0', '9', '999', '1,2,3,4,'))
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(fc.constantFrom(227, 229), text, (code, rest) => {
      let port;
      try {
        port = passivePort({ code, text: `${code} ${rest}` });
      } catch (error) {
        return /named no passive port/.test(String(error));
      }
      return Number.isInteger(port) && port > 0 && port < 65_536;
    }),
    { numRuns: 1000 },
  );
});
