import { testCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
import { testMailbox } from '../../../../test/lab/mailbox-tests.js';
import { serveLines } from '../../../../test/lab/stand-in.js';
import { Imap } from './imap.js';

testMailbox(Imap, 'imap', ['ssl = no\nauth_mechanisms = login', 'auth_mechanisms = cram-md5']);

test.each([
  ['a literal of 2 GB', '* 1 FETCH (BODY[] {2000000000}'],
  ['billions of vanished messages', '* VANISHED 1:4000000000'],
  ['deep brackets', `* 1 FETCH ${'('.repeat(50_000)}`],
])('fails promptly on %s after the login', async (_name, reply) => {
  const { port } = await serveLines('* OK Ready\r\n', (line, socket) => {
    const [tag, command] = line.split(' ');
    if (command === 'SELECT') return void socket.end(`${reply}\r\n`);
    return `${command === 'CAPABILITY' ? '* CAPABILITY IMAP4rev1\r\n' : ''}${tag} OK Done`;
  });
  const { status, error } = await testCheck(Imap, {
    port,
    username: 'a',
    password: 'secret',
    timeoutMs: 20_000,
  });
  expect({ status, error }).toEqual({
    status: 'down',
    error: expect.stringMatching(/announced|closed the connection|a line of more than/),
  });
});
