import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { startDovecot, submissionTo, type Dovecot } from '../../../../test/lab/dovecot.js';
import { testManners } from '../../../../test/lab/manners.js';
import { needs } from '../../../../test/lab/needs.js';
import { ntlmAcceptor } from '../../../../test/lab/ntlm-acceptor.js';
import { startOpenSmtpd } from '../../../../test/lab/opensmtpd.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { serveLines } from '../../../../test/lab/stand-in.js';
import { Smtp } from './smtp.js';

const alice = { username: 'alice', password: 'wonderland' };
const up = { status: 'up', error: null };

const sendWithCurl = (port: number, password: string) =>
  curl(
    '--ssl',
    '-u',
    `alice:${password}`,
    '--mail-from',
    'alice@localhost',
    '--mail-rcpt',
    'alice@localhost',
    '-T',
    '-',
    `smtp://127.0.0.1:${port}`,
  );

describe.runIf(needs('root', 'smtpd', 'dovecot', 'unshare', 'openssl', 'curl'))(
  'against OpenSMTPD and Dovecot',
  () => {
    let server: LabServer, dovecot: Dovecot;
    beforeAll(async () => {
      server = await startOpenSmtpd();
      dovecot = await startDovecot(submissionTo(server.port));
    });
    afterAll(() => Promise.all([server.remove(), dovecot?.remove()]));
    const check = (name: 'plain' | 'submission' | 'submissions', options = {}, service = {}) => {
      const port = name === 'plain' ? server.port : dovecot.ports[name];
      return testCheck(Smtp, { port, options: { to: 'alice', ...options }, timeoutMs: 30_000, ...service });
    };

    testManners(Smtp, () => ({ port: server.port, options: { to: 'alice@localhost' } }), { fuzzRuns: 30 });

    test.each([
      ['plain', {}, { host: '::1' }],
      ['plain', {}, alice],
      ['submission', {}, { ...alice, sourceAddresses: ['127.0.0.7'] }],
      ['submission', { tls: 'starttls' }, alice],
      ['submissions', { tls: true }, alice],
    ] as const)('sends on the %s port with %j %j', async (port, options, service) => {
      expect(await check(port, options, service)).toMatchObject(up);
    });

    test.each(['login', 'cram-md5', 'digest-md5', 'scram-sha-256'])('logs in with only %s', async (name) => {
      const { ports, remove } = await startDovecot(`${submissionTo(server.port)}\nauth_mechanisms = ${name}`);
      onTestFinished(remove);
      const port = ports.submission;
      // This curl gets into Dovecot with neither of the last two.
      if (/^(login|cram)/.test(name))
        expect(await sendWithCurl(port, 'wonderland')).toMatchObject({ ok: true });
      expect(await check('submission', {}, { ...alice, port })).toMatchObject(up);
      expect((await check('submission', {}, { ...alice, port, password: 'guess' })).error).toMatch(
        /rejected the login/,
      );
    });

    test.for<[string, boolean]>([
      ['ssl = required\nssl_min_protocol = TLSv1.3\nssl_curve_list = P-384', true],
      ['ssl = no\nauth_mechanisms = cram-md5 login', true],
      ['auth_ssl_require_client_cert = yes', false],
    ])('agrees with curl on a server with %j', async ([config, passes], { onTestFinished }) => {
      const { ports, remove } = await startDovecot(`${submissionTo(server.port)}\n${config}`);
      onTestFinished(remove);
      const port = ports.submission;
      expect((await sendWithCurl(port, 'wonderland')).ok).toBe(passes);
      expect((await check('submission', {}, { ...alice, port })).status).toBe(passes ? 'up' : 'down');
    });

    test.each([
      ['submission', {}, { ...alice, password: 'guess' }, /^SMTP rejected the login for alice\./],
      ['submission', {}, {}, /refused the sender alice@localhost: "530 /],
      ['submission', { verifyTls: true }, alice, /TLS handshake .* failed: .*certificate/],
      ['plain', { to: 'nobody-here' }, {}, /refused the recipient nobody-here@localhost: "550 /],
      ['plain', { tls: 'starttls' }, {}, /does not offer to start TLS/],
    ] as const)('explains the failure on the %s port of %j %j', async (port, options, service, error) => {
      expect(await check(port, options, service)).toMatchObject({
        status: 'down',
        error: expect.stringMatching(error),
      });
    });
  },
);

function serveSmtp(greeting: string, replies: Record<string, string>) {
  const usual: Record<string, string> = {
    HELO: '250 Hi',
    MAIL: '250 Ok',
    RCPT: '250 Ok',
    DATA: '354 Go',
    '.': '250 Ok',
  };
  return serveLines(greeting, (line, socket) => {
    if (line === 'STARTTLS' && !replies.STAR)
      return void socket.write('220 Go\r\n', () => socket.once('data', () => socket.end('oops!')));
    return replies[line.slice(0, 4)] ?? usual[line.slice(0, 4)];
  });
}

test.each([
  ['a greeting of many lines', '220-One\r\n220-Two\r\n220 Three\r\n', { EHLO: '250 Hi' }],
  ['no EHLO', '220 Old\r\n', { EHLO: '502 What?' }],
  [
    'a STARTTLS that it refuses',
    '220 Hi\r\n',
    { EHLO: '250-Hi\r\n250 STARTTLS', STAR: '454 No certificate' },
  ],
  ['a STARTTLS that breaks', '220 Hi\r\n', { EHLO: '250-Hi\r\n250 STARTTLS' }],
])('sends to a server with %s', async (_name, greeting, replies) => {
  const { port, heard } = await serveSmtp(greeting, replies);
  expect(await testCheck(Smtp, { port })).toMatchObject(up);
  expect(heard).toEqual(expect.arrayContaining(['EHLO [127.0.0.1]', 'RCPT TO:<postmaster@localhost>']));
});

test('fails when the message itself is refused', async () => {
  const { port } = await serveSmtp('220 Hi\r\n', { EHLO: '250 Hi', '.': '452 Disk full' });
  expect((await testCheck(Smtp, { port })).error).toBe(
    'The SMTP server refused the message: "452 Disk full".',
  );
});

describe.runIf(needs('curl'))('against a stand-in for Exchange', () => {
  test.each(['wonderland', 'guess'])('agrees with curl on NTLM with %s', async (password) => {
    const login = ntlmAcceptor();
    const { port } = await serveLines('220 Exchange\r\n', (line) => {
      const answer = line.startsWith('TlRMTVNT') ? login(line) : undefined;
      if (answer !== undefined) return answer === true ? '235 Welcome' : answer ? `334 ${answer}` : '535 No';
      if (line.startsWith('EHLO')) return '250-Hi\r\n250 AUTH GSSAPI NTLM';
      if (line === 'AUTH NTLM') return '334 NTLM supported';
      return line === 'DATA' ? '354 Go' : /^(MAIL|RCPT|QUIT|\.$)/.test(line) ? '250 Ok' : undefined;
    });
    const { ok } = await sendWithCurl(port, password);
    expect(ok).toBe(password === 'wonderland');
    const { error } = await testCheck(Smtp, { port, username: 'alice', password });
    expect(error).toEqual(ok ? null : expect.stringMatching(/rejected the login/));
  });
});

test('says what to allow in place of a mechanism that it lacks', async () => {
  const { port } = await serveSmtp('220 Hi\r\n', { EHLO: '250-Hi\r\n250 AUTH GSSAPI' });
  expect((await testCheck(Smtp, { port, ...alice })).error).toMatch(
    /lacks \("GSSAPI"\)\. Allow one of PLAIN, /,
  );
});
