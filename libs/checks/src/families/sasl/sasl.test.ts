import { Socket } from 'node:net';
import { expect, test } from 'vitest';
import { chooseMechanism } from './mechanisms.js';
import { maxIterations, Scram } from './scram.js';

const login = { username: 'a,b=c', password: 'wonderland' };

function begin(): { scram: Scram; nonce: string } {
  const scram = new Scram('sha256', login);
  return { scram, nonce: scram.first().split(',r=')[1]! };
}

test('escapes the username', () => {
  expect(begin().scram.first()).toMatch(/^n,,n=a=2Cb=3Dc,r=/);
});

test('refuses too many iterations before it starts on them', async () => {
  const { scram, nonce } = begin();
  await expect(scram.prove(`r=${nonce}x,s=YQ==,i=${maxIterations + 1}`)).rejects.toThrow(
    /Allow 1000000 iterations/,
  );
});

test('derives one key for a login, and refuses a server that does not know it', async () => {
  const { scram, nonce } = begin();
  await scram.prove(`r=${nonce}x,s=YQ==,i=1`);
  await expect(scram.prove(`r=${nonce}x,s=Yg==,i=1`)).rejects.toThrow(/not valid SCRAM/);
  expect(() => scram.verify('v=YQ==')).toThrow(/not valid SCRAM/);
});

test('prefers a mechanism that works with any stored password', () => {
  const peer = { service: 'imap', host: 'mail.test', socket: new Socket() } as const;
  expect(chooseMechanism(['GSSAPI', 'NTLM', 'CRAM-MD5', 'LOGIN'], login, peer)?.name).toBe('LOGIN');
});
