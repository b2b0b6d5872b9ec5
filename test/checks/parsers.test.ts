import { createHash } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { Output, Reader } from '@roundcall/network';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseNtpAnswer } from '@roundcall/network/ntp';
import { encodePacket, opcodes, parsePacket } from '../../libs/checks/src/openvpn/packet.js';
import { tlsAuth, tlsCrypt } from '../../libs/checks/src/openvpn/wrapping.js';
import { communityMessage, getPdu, parseCommunityMessage } from '../../libs/checks/src/snmp/pdu.js';
import { parseUserMessage, userMessage } from '../../libs/checks/src/snmp/user-security.js';
import { CookieJar, deflateStart, readReply } from '@roundcall/network/http';
import { elementsOf } from '../../libs/checks/src/winrm/messages.js';
import { seal, unseal } from '../../libs/checks/src/winrm/sealing.js';

const bytes = (minLength = 0, maxLength = 200) =>
  fc.uint8Array({ minLength, maxLength }).map((array) => Buffer.from(array));
const cuts = fc.array(fc.nat(), { maxLength: 12 });
const runs = { numRuns: 500 };

function split(whole: Buffer, places: number[]): Buffer[] {
  const ends = [...places.map((place) => place % (whole.length + 1)), whole.length].sort((a, b) => a - b);
  return ends.map((end, index) => whole.subarray(ends[index - 1] ?? 0, end));
}

/** A valid message with some bytes changed and perhaps its end lost, which gets further into a parser than noise. */
const damaged = (message: Buffer) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.nat(message.length - 1), fc.nat(255)), { maxLength: 4 }),
      fc.nat(3 * message.length),
    )
    .map(([changes, length]) => {
      const copy = Buffer.from(message);
      for (const [at, byte] of changes) copy[at] = byte;
      return copy.subarray(0, length);
    });

/** A parser may refuse with a sentence, but not trip over its own indexes. */
async function expectNoStumble(parse: () => unknown) {
  try {
    await parse();
  } catch (error) {
    expect(String(error)).toMatch(/^Error: (The server|WinRM).*\.$/s);
  }
}

function readerOf(pieces: Buffer[]): Reader {
  const stream = new PassThrough({ objectMode: true, highWaterMark: 100 });
  for (const piece of pieces) if (piece.length > 0) stream.write(piece);
  return new Reader(stream.end());
}

describe('output', () => {
  test('gets the same verdict however it is split', () => {
    const text = (maxLength: number) =>
      fc.string({ unit: fc.constantFrom('a', 'b', 'é'), minLength: 1, maxLength });
    fc.assert(
      fc.property(
        text(40),
        text(4),
        fc.constantFrom('utf8', 'latin1'),
        cuts,
        fc.integer({ min: 1, max: 60 }),
        (page, wanted, encoding, places, maxBytes) => {
          const whole = Buffer.from(page, encoding);
          const passes = (expected: object) => {
            const output = new Output({ ...expected, maxBytes });
            for (const piece of split(whole, places)) output.write(piece);
            return output.mismatch() === undefined;
          };
          const held = whole.subarray(0, maxBytes).includes(wanted, 0, encoding);
          expect([passes({ contains: wanted }), passes({ matches: wanted })]).toEqual([held, held]);
          expect(passes({ sha256: createHash('sha256').update(whole).digest('hex') })).toBe(
            whole.length <= maxBytes,
          );
        },
      ),
      runs,
    );
  });

  test('is kept whole when it outgrows memory', () => {
    fc.assert(
      fc.property(bytes(1), cuts, (seed, places) => {
        const whole = Buffer.alloc(400_000, seed);
        const check = new AbortController();
        const output = new Output({}, { keep: true, signal: check.signal });
        for (const piece of split(whole, places)) output.write(piece);
        expect(output.bytes.equals(whole)).toBe(true);
        check.abort();
      }),
      { numRuns: 30 },
    );
  });
});

describe('HTTP', () => {
  const bodyOf = async (pieces: Buffer[]) => {
    const parts: Buffer[] = [];
    await readReply(readerOf(pieces), 'GET', { head: () => false, data: (chunk) => parts.push(chunk) < 0 });
    return Buffer.concat(parts);
  };
  const chunked = (parts: Buffer[]) =>
    Buffer.from(
      `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${parts.map((part) => `${part.length.toString(16)}\r\n${part.toString('latin1')}\r\n`).join('')}0\r\n\r\n`,
      'latin1',
    );

  test('a chunked body survives any split', () =>
    fc.assert(
      fc.asyncProperty(fc.array(bytes(1)), cuts, async (parts, places) => {
        expect(await bodyOf(split(chunked(parts), places))).toEqual(Buffer.concat(parts));
      }),
    ));

  test('a damaged reply is read or refused', () =>
    fc.assert(
      fc.asyncProperty(damaged(chunked([Buffer.from('Welcome')])), (reply) =>
        expectNoStumble(() => bodyOf([reply])),
      ),
      runs,
    ));

  test('the end of a gzip header is found once it has come, and not before', () => {
    const fields = [
      Buffer.from('0300610062', 'hex'),
      Buffer.from('name\0'),
      Buffer.from('comment\0'),
      Buffer.from('cs'),
    ];
    fc.assert(
      fc.property(fc.nat(31), fc.nat(50), (flags, length) => {
        const present = fields.filter((_field, index) => flags & [4, 8, 16, 2][index]!);
        const header = Buffer.concat([Buffer.of(0x1f, 0x8b, 8, flags), Buffer.alloc(6), ...present]);
        const arrived = Buffer.concat([header, Buffer.alloc(50)]).subarray(0, length);
        expect(deflateStart(arrived)).toBe(length < header.length ? undefined : header.length);
      }),
      runs,
    );
  });

  test('no cookie can break out of its header', () => {
    const cookie = fc.string({
      unit: fc.constantFrom(
        'a',
        '=',
        ';',
        '\r',
        '\n',
        '\0',
        ' ',
        'Path=/',
        'Max-Age=',
        'Expires=',
        '0',
        '\u0100',
      ),
    });
    fc.assert(
      fc.property(fc.array(cookie), (cookies) => {
        const jar = new CookieJar();
        for (const one of cookies) jar.store(['Set-Cookie', one], 'http://shop.test/');
        expect(jar.header('http://shop.test/')).toMatch(/^[ -~]*$/);
      }),
      runs,
    );
  });
});

describe('SNMP', () => {
  const asResponse = (request: Buffer) => Buffer.concat([Buffer.of(0xa2), request.subarray(1)]);
  const response = asResponse(getPdu(7, '1.3.6.1.2.1.1.1.0'));

  test('any id and OID come back as they went', () => {
    fc.assert(
      fc.property(fc.nat(), fc.array(fc.nat(2 ** 32 - 1), { maxLength: 100, size: 'max' }), (id, arcs) => {
        const oid = [1, 3, ...arcs].join('.');
        expect(
          parseCommunityMessage(communityMessage(1, 'public', asResponse(getPdu(id, oid)))),
        ).toMatchObject({ id, oid });
      }),
    );
  });

  test('a damaged message is read or refused', () =>
    fc.assert(
      fc.asyncProperty(damaged(communityMessage(1, 'public', response)), (message) =>
        expectNoStumble(() => parseCommunityMessage(message)),
      ),
      runs,
    ));

  test.each(['aes', 'des'] as const)('so is one of version 3 under %s', (cipher) => {
    const user = {
      name: 'alice',
      auth: { hash: 'sha1' as const, password: 'one' },
      privacy: { cipher, password: 'two' },
    };
    const message = userMessage(7, user, { id: Buffer.from('engine'), boots: 1, time: 2 }, response);
    return fc.assert(
      fc.asyncProperty(damaged(message), (changed) =>
        expectNoStumble(() => parseUserMessage(changed, 7, user)),
      ),
      { numRuns: 200 },
    );
  });
});

describe('OpenVPN', () => {
  const key = Buffer.alloc(256, 'a key of any kind').toString('hex');

  test('a packet comes back as it went', () => {
    const packets = fc.record({
      opcode: fc.constant(opcodes.control),
      session: bytes(8, 8),
      acks: fc.array(fc.nat(), { minLength: 1 }),
      peerSession: bytes(8, 8),
      id: fc.nat(),
      payload: bytes(),
    });
    fc.assert(
      fc.property(packets, (packet) => void expect(parsePacket(encodePacket(packet))).toEqual(packet)),
    );
  });

  test('noise is never taken as signed, and never throws', () => {
    fc.assert(
      fc.property(bytes(), (noise) => {
        parsePacket(noise);
        parsePacket(Buffer.concat([Buffer.of(opcodes.control << 3), noise]));
        expect([tlsAuth(key, 'sha1', 1).unwrap(noise), tlsCrypt(key).unwrap(noise)]).toEqual([
          undefined,
          undefined,
        ]);
      }),
      runs,
    );
  });
});

test('NTP takes no datagram that lacks its nonce, and any other gives a finite offset', () => {
  const nonce = Buffer.from('a nonce!');
  fc.assert(
    fc.property(bytes(48, 60), (noise) => {
      noise[0] = 0x24;
      expect(parseNtpAnswer(noise, nonce, Date.now())).toBeUndefined();
      nonce.copy(noise, 24);
      expect(Math.abs(parseNtpAnswer(noise, nonce, Date.now())!.offsetSeconds)).toBeLessThan(2 ** 31 + 1);
    }),
  );
});

describe('WinRM', () => {
  test('a sealed message comes back as it went, and a damaged one is read or refused', async () => {
    const signature = Buffer.alloc(16, 1);
    const context: any = {
      seal: (message: Buffer) => Buffer.concat([signature, message]),
      unseal: (token: Buffer) => token.subarray(signature.length),
      padding: () => 0,
    };
    const framed = (envelope: string) => seal(context, 'Negotiate', envelope).body;
    fc.assert(
      fc.property(
        fc.string({ unit: 'grapheme' }),
        (envelope) => void expect(unseal(context, framed(envelope)).toString()).toBe(envelope),
      ),
    );
    await fc.assert(
      fc.asyncProperty(damaged(framed('x'.repeat(40))), (body) =>
        expectNoStumble(() => unseal(context, body)),
      ),
      runs,
    );
  });

  test('an element is found whatever precedes it', () => {
    const junk = fc.string({ unit: fc.constantFrom('<', '>', 'a:', 'Stream', 's', ' ', '/') });
    fc.assert(
      fc.property(
        junk,
        (before) =>
          void expect(elementsOf(`${before}<x:Stream N="1">hi</x:Stream>`, 'Stream').at(-1)).toEqual({
            attributes: ' N="1"',
            text: 'hi',
          }),
      ),
      runs,
    );
  });
});
