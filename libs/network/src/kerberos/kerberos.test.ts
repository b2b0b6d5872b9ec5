import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cmac } from './cmac.js';
import { application, Fields, integer, octets, record, text } from './der.js';
import { frame } from './gss-token.js';
import { KerberosClient } from './kerberos-client.js';
import { encryptionType, encryptionTypes, Key } from './key.js';
import { answerSpake } from './spake.js';
import { ber } from '../bytes/ber.js';
import { u8 } from '../bytes/fields.js';

const bytes = fc.uint8Array({ maxLength: 100, size: 'max' }).map((array) => Buffer.from(array));

test('makes the key of the example in RFC 3962', async () => {
  const key = await encryptionType(17).keyFrom('password', Buffer.from('ATHENA.MIT.EDUraeburn'), 1);
  expect(key.toString('hex')).toBe('42263c6e89f4fc28b8df68ee09799f15');
});

test('reads back any integer that it writes', () => {
  const numbers = fc.integer({ min: -(2 ** 31), max: 2 ** 32 });
  fc.assert(fc.property(numbers, (value) => Fields.of(record({ 3: integer(value) })).integer(3) === value));
});

test.each([...encryptionTypes.values()])('type $id opens what it encrypts, and nothing changed', (type) => {
  const key = Key.random(type).bytes;
  fc.assert(
    fc.property(bytes, fc.nat(), (message, place) => {
      const sealed = type.encrypt(key, 1, message);
      expect(type.decrypt(key, 1, sealed)).toEqual(message);
      expect(type.decrypt(key, 2, sealed)).toBeUndefined();
      expect(type.decrypt(key, 1, sealed.subarray(0, place % sealed.length))).toBeUndefined();
    }),
  );
});

// A team runs the KDC, so its servers can encrypt whatever they like under the right key.
test.each([...encryptionTypes.values()])('with type $id, refuses any answer in a sentence', (type) => {
  const key = Key.random(type);
  const ticket = { encoded: text(''), realm: '', key, client: { realm: text(''), name: text('') } };
  const answer = (secrets: Buffer): Buffer =>
    frame(u8(2, 0), application(15, record({ 2: key.encrypt(12, secrets) })));
  const withKey = (junk: Buffer): Buffer =>
    application(27, record({ 2: record({ 0: integer(18), 1: text(junk.toString()) }) }));
  fc.assert(
    fc.property(bytes, (junk) => {
      const client = new KerberosClient(ticket);
      for (const token of [junk, frame(junk), answer(junk), answer(withKey(junk))]) {
        expect(() => client.finish(token)).toThrow(/^The server's reply/);
        expect(() => client.unseal(token)).toThrow(/^The server's reply/);
      }
    }),
  );
});

test.each([
  ['', 'bb1d6929e95937287fa37d129b756746'],
  ['6bc1bee22e409f96e93d7e117393172a', '070a16b46b4d4144f79bdd9dd04a287c'],
])('signs "%s" as the examples in RFC 4493 do', (message, expected) => {
  const key = Buffer.from('2b7e151628aed2a6abf7158809cf4f3c', 'hex');
  expect(cmac(key, Buffer.from(message, 'hex')).toString('hex')).toBe(expected);
});

test('answers any SPAKE challenge, or refuses it in a sentence', () => {
  const key = Key.random(encryptionType(18));
  const point = fc.oneof(
    bytes,
    fc.nat(255).map((first) => Buffer.concat([u8(first)], 32)),
  );
  fc.assert(
    fc.property(point, (theirs) => {
      try {
        return (
          answerSpake(key, ber(0xa1, record({ 0: integer(1), 1: octets(theirs) })), u8(0)).proof[0] === 0xa2
        );
      } catch (error) {
        return (error as Error).message === "The server's reply is not valid Kerberos.";
      }
    }),
    { numRuns: 40 },
  );
});
