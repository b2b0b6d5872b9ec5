import fc from 'fast-check';
import { expect, test } from 'vitest';
import { application, Fields, integer, record, text } from './der.js';
import { frame } from './gss-token.js';
import { KerberosClient } from './kerberos-client.js';
import { encryptionType, encryptionTypes, Key } from './key.js';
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
  const answer = (secrets: Buffer): Buffer => frame(u8(2, 0), application(15, record({ 2: key.encrypt(12, secrets) })));
  const withKey = (junk: Buffer): Buffer => application(27, record({ 2: record({ 0: integer(18), 1: text(junk.toString()) }) }));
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
