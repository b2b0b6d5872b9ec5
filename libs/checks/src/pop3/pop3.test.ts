import { testCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
import { testMailbox } from '../../../../test/lab/mailbox-tests.js';
import { serveLines } from '../../../../test/lab/stand-in.js';
import { Pop3 } from './pop3.js';

testMailbox(Pop3, 'pop3', ['ssl = no', 'auth_mechanisms = cram-md5', 'auth_mechanisms = login']);

test('reads from a server that has only the commands that RFC 1939 requires', async () => {
  const replies: Record<string, string> = {
    USER: '+OK',
    PASS: '+OK',
    STAT: '+OK 1 20',
    RETR: '+OK\r\nSubject: Old\r\n\r\n..dotted\r\n.',
    QUIT: '+OK',
  };
  const { port } = await serveLines('+OK Ready\r\n', (line) => replies[line.slice(0, 4)] ?? '-ERR');
  const result = await testCheck(Pop3, {
    port,
    username: 'a',
    password: 'secret',
    options: { matches: '\n\\.dotted' },
  });
  expect(result).toMatchObject({ status: 'up', error: null });
});
