import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NtlmClient, responseKey, splitDomain } from './ntlm-client.js';

const login = { username: 'User', password: 'Password', domain: 'Domain', service: 'cifs', seal: true };

test('derives the key of the example in MS-NLMP 4.2.4', () => {
  expect(responseKey('User', 'Domain', 'Password').toString('hex')).toBe('0c868a403bfd7a93a3001ef22ef02e3f');
});

test('seals as the example in MS-NLMP 4.2.4.4 does', () => {
  const client = new NtlmClient(login);
  client.sessionKey = Buffer.alloc(16, 0x55);
  expect(client.seal(Buffer.from('Plaintext', 'utf16le')).toString('hex')).toBe(
    '010000007fb38ec5c55d497600000000' + '54e50165bf1936dc996020c1811b0f06fb5f',
  );
});

test.each([
  ['alice', { domain: 'CORP', user: 'alice' }],
  ['LAB\\alice', { domain: 'LAB', user: 'alice' }],
  ['alice@lab.example', { domain: '', user: 'alice@lab.example' }],
])('finds the domain of %s', (username, parts) => {
  expect(splitDomain(username, 'CORP')).toEqual(parts);
});

test('answers any challenge, or says that it is not NTLM', () => {
  const small = fc.array(fc.oneof(fc.constant(0), fc.nat(60), fc.nat(255)), { maxLength: 120, size: 'max' });
  fc.assert(
    fc.property(small, (rest) => {
      const challenge = Buffer.concat([Buffer.from('NTLMSSP\0\x02\0\0\0'), Buffer.from(rest)]);
      let outcome;
      try {
        outcome = new NtlmClient(login).authenticate(challenge).toString('latin1', 0, 9);
      } catch (error) {
        outcome = (error as Error).message;
      }
      expect(['NTLMSSP\0\x03', "The server's reply is not valid NTLM."]).toContain(outcome);
    }),
    { numRuns: 500 },
  );
});
