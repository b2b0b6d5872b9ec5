import { readdirSync } from 'node:fs';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { startDovecot, submissionTo, type Dovecot } from '../../../../test/lab/dovecot.js';
import { needs } from '../../../../test/lab/needs.js';
import { startOpenSmtpd } from '../../../../test/lab/opensmtpd.js';
import { freePort, type LabServer } from '../../../../test/lab/server.js';
import { serve, tap } from '../../../../test/lab/stand-in.js';
import { Mail } from './mail.js';

describe.runIf(needs('root', 'smtpd', 'dovecot', 'unshare', 'openssl', 'curl'))(
  'against OpenSMTPD and Dovecot',
  () => {
    let dovecot: Dovecot, smtpd: LabServer;
    beforeAll(async () => {
      const port = await freePort();
      dovecot = await startDovecot(submissionTo(port));
      smtpd = await startOpenSmtpd({ maildir: dovecot.maildir, port });
    });
    afterAll(() => Promise.all([smtpd?.remove(), dovecot.remove()]));
    const check = (options = {}, service = {}) =>
      testCheck(Mail, {
        port: smtpd.port,
        username: 'alice',
        password: 'wonderland',
        points: 5,
        timeoutMs: 30_000,
        options: { readPort: dovecot.port, ...options },
        ...service,
      });
    const half = (error: RegExp) => ({ status: 'partial', points: 2.5, error: expect.stringMatching(error) });

    test.each(['imap', 'pop3'] as const)(
      'reads its message back by %s, and deletes only that',
      async (readWith) => {
        const { port, sources } = await tap(dovecot.ports[readWith]);
        const result = await check({ readWith, readPort: port }, { sourceAddresses: ['127.0.0.7'] });
        expect(result).toMatchObject({ status: 'up', points: 5, error: null });
        expect(sources).toContain('127.0.0.7');
        const messages = () =>
          ['new', 'cur'].flatMap((folder) => readdirSync(`${dovecot.maildir}/${folder}`));
        await expect.poll(messages).toEqual([expect.stringContaining('1.lab')]);
      },
    );

    test('logs in to send where the server demands it', async () => {
      expect(await check({}, { port: dovecot.ports.submission })).toMatchObject({
        status: 'up',
        error: null,
      });
    });

    test.for<[string, 'imap' | 'pop3', boolean]>([
      ['ssl = required\nssl_min_protocol = TLSv1.3\nauth_mechanisms = login', 'imap', true],
      ['ssl = no\nauth_mechanisms = cram-md5', 'pop3', true],
      ['ssl = no\nauth_username_chars = xyz', 'imap', false],
    ])(
      'agrees with curl on a server with %j, read by %s',
      async ([config, readWith, passes], { onTestFinished }) => {
        const home = `mail_location = maildir:${dovecot.maildir}`;
        const { ports, remove } = await startDovecot([submissionTo(smtpd.port), home, config].join('\n'));
        onTestFinished(remove);
        const judge = await curl(
          '--ssl',
          '-u',
          'alice:wonderland',
          `${readWith}://127.0.0.1:${ports[readWith]}/`,
        );
        expect(judge.ok, judge.output).toBe(passes);
        const { status } = await check({ readWith, readPort: ports[readWith] }, { port: ports.submission });
        expect(status).toBe(passes ? 'up' : 'down');
      },
    );

    test('gives nothing when the message cannot be sent', async () => {
      expect(await check({}, { port: await freePort() })).toMatchObject({ status: 'down', points: 0 });
    });

    test('gives half for a wrong password', async () => {
      expect(await check({}, { password: 'guess' })).toMatchObject(half(/IMAP rejected the login for alice/));
    });

    test('gives half for a stopped mailbox server', async () => {
      const readPort = await freePort();
      expect(await check({ readPort })).toMatchObject(
        half(new RegExp(`refused the connection on port ${readPort}`)),
      );
    });

    test('gives half when the time runs out', async () => {
      const lossy = await startOpenSmtpd();
      onTestFinished(lossy.remove);
      const [silent, lost] = await Promise.all([
        check({ readPort: await serve(() => {}) }, { timeoutMs: 6000 }),
        check({}, { port: lossy.port, timeoutMs: 6000 }),
      ]);
      expect(silent).toMatchObject(half(/did not finish the IMAP login/));
      expect(lost).toMatchObject(half(/did not reach the inbox of alice in time/));
    });
  },
);
