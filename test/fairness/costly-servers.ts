// Stand-ins that go just far enough into each protocol to make its client work as hard as the protocol allows.
import { constants, getDiffieHellman, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import tls, { type TLSSocket } from 'node:tls';
import { ber, Reader, tags, u16be, u32be } from '@roundcall/network';
import ssh2 from 'ssh2';
import { encodePacket, opcodes, parsePacket, withLength } from '../../libs/checks/src/openvpn/packet.js';
import { application, integer, list, octets, record } from '../../libs/network/src/kerberos/der.js';

export type KeyPair = { key: Buffer; cert: Buffer };
/** Speaks a protocol up to its TLS, and gives the stream that TLS then runs on. */
export type Opening = (socket: Socket) => Promise<Duplex>;

/** A standard prime with another generator, so that OpenSSL knows no short cut for it. The server's own exponent is short. */
export function dhParameters(group: string): string {
  const numbers = [[0, ...getDiffieHellman(group).getPrime()], [5], [1, 0]];
  const body = ber(tags.sequence, ...numbers.map((bytes) => ber(tags.integer, Buffer.from(bytes))));
  return `-----BEGIN DH PARAMETERS-----\n${body.toString('base64').replace(/.{64}/g, '$&\n').trim()}\n-----END DH PARAMETERS-----\n`;
}

/** Sends each of these in turn, and waits for the client wherever there is a `null`. */
const script =
  (...steps: (string | null)[]): Opening =>
  async (socket) => {
    for (const step of steps) await (step === null ? once(socket, 'data') : socket.write(step, 'latin1'));
    return socket.pause();
  };

const mysqlGreeting = `\x0a8.0.0\0\x01\0\0\0abcdefgh\0\xff\xff\x21\x02\0\xff\xc1\x15${'\0'.repeat(10)}ijklmnopqrst\0mysql_native_password\0`;

/** Its request for TLS has a fixed size, and the handshake follows without a pause. */
const mysql: Opening = async (socket) => {
  socket.write(`${String.fromCharCode(mysqlGreeting.length)}\0\0\0${mysqlGreeting}`, 'latin1');
  while (!socket.read(36)) await once(socket, 'readable');
  return socket;
};

/** Carries a stream in frames. `readFrame` gives the next one's share of it. */
function framed(
  socket: Socket,
  readFrame: (reader: Reader) => Promise<Buffer | undefined>,
  wrap: (bytes: Buffer) => Buffer,
  size: number,
): Duplex {
  const stream = new Duplex({
    read() {},
    write(chunk: Buffer, _encoding, done) {
      for (let at = 0; at < chunk.length; at += size) socket.write(wrap(chunk.subarray(at, at + size)));
      done();
    },
  });
  const reader = new Reader(socket);
  const pump = async () => {
    for (;;) {
      const bytes = await readFrame(reader);
      if (bytes?.length) stream.push(bytes);
    }
  };
  pump().catch(() => stream.destroy());
  return stream;
}

const openvpn: Opening = async (socket) => {
  const session = randomBytes(8);
  let peerSession: Buffer | undefined;
  let [sent, read] = [0, 0];
  const packet = (opcode: number, payload: Buffer, acks: number[]) =>
    withLength(
      encodePacket({
        opcode,
        session,
        peerSession,
        acks,
        payload,
        id: opcode === opcodes.ack ? undefined : sent++,
      }),
    );
  const readFrame = async (reader: Reader) => {
    const {
      id,
      payload,
      session: theirs,
    } = parsePacket(await reader.bytes((await reader.bytes(2)).readUInt16BE()))!;
    if (id !== read) return undefined;
    peerSession = theirs;
    socket.write(packet(read++ === 0 ? opcodes.serverReset : opcodes.ack, Buffer.alloc(0), [id]));
    return payload;
  };
  return framed(socket, readFrame, (bytes) => packet(opcodes.control, bytes, []), 1100);
};

/** The handshake travels inside TDS packets, and what follows it does not. */
const mssql: Opening = async (socket) => {
  const packet = (kind: number, bytes: Buffer) =>
    Buffer.concat([Buffer.from([kind, 1]), u16be(bytes.length + 8), Buffer.alloc(4), bytes]);
  await once(socket, 'data');
  // A version, and that encryption is required.
  socket.pause().write(packet(4, Buffer.from('00000b00060100110001ff10000000000003', 'hex')));
  let bare = false;
  const readFrame = async (reader: Reader) => {
    const head = await reader.bytes(5);
    bare = head[0] !== 0x12;
    if (bare) return Buffer.concat([head, await reader.bytes(head.readUInt16BE(3))]);
    return (await reader.bytes(head.readUInt16BE(2) - 5)).subarray(3);
  };
  return framed(socket, readFrame, (bytes) => (bare ? bytes : packet(0x12, bytes)), 4000);
};

export const openings = {
  mssql,
  none: script(),
  mysql,
  openvpn,
  postgres: script(null, 'S'),
  rdp: script(null, '\x03\0\0\x13\x0e\xd0\0\0\0\0\0\x02\0\x08\0\x01\0\0\0'),
  vnc: script('RFB 003.008\n', null, '\x01\x13', null, '\0\x02', null, '\0\x01\0\0\x01\x05', null, '\x01'),
} satisfies Record<string, Opening>;

/** Never serves anything, and asks for a new finite-field handshake whenever one ends. */
export function renegotiating(pair: KeyPair, group: string, opening: Opening): Server {
  Object.assign(tls, { CLIENT_RENEG_LIMIT: Infinity });
  const again = (socket: TLSSocket) =>
    socket.destroyed || socket.renegotiate({}, () => setTimeout(again, 20, socket));
  const secure = tls.createServer(
    {
      ...pair,
      maxVersion: 'TLSv1.2',
      ciphers: 'DHE-RSA-AES128-GCM-SHA256',
      dhparam: dhParameters(group),
      secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_SESSION_RESUMPTION_ON_RENEGOTIATION,
    },
    (socket) => setTimeout(again, 100, socket.on('error', () => {}).resume()),
  );
  // Node cannot renegotiate safely on a stream that is not a socket, so TLS is served behind a relay.
  secure.listen(0, '127.0.0.1').unref();
  const relay = async (socket: Socket) => {
    const stream = await opening(socket);
    const inner = connect({ port: (secure.address() as AddressInfo).port, host: '127.0.0.1', noDelay: true });
    socket.on('close', () => inner.destroy());
    stream.pipe(inner.on('error', () => {})).pipe(stream);
  };
  return createServer({ noDelay: true }, (socket) => relay(socket).catch(() => socket.destroy())).on(
    'close',
    () => secure.close(),
  );
}

/** Lets anyone in, and then exchanges keys without end. */
export function rekeying(): Server {
  const hostKeys = [ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256 }).private];
  const server = new ssh2.Server(
    { hostKeys, algorithms: { kex: ['diffie-hellman-group14-sha256'] } },
    (client) => {
      const again = (error?: Error): unknown => error ?? setTimeout(() => client.rekey(again), 20);
      client.on('error', () => {}).on('authentication', (login) => login.accept());
      client.on('session', (accept) => accept().on('exec', () => again()));
    },
  );
  return createServer((socket) => server.injectSocket(socket));
}

/** A KDC that wants the password hashed as often as it can say. */
export function stretchingKdc(): Server {
  const salts = list(record({ 0: integer(18), 2: octets(u32be(2 ** 32 - 1)) }));
  const hints = list(record({ 1: integer(19), 2: octets(salts) }));
  const refusal = application(
    30,
    record({ 0: integer(5), 1: integer(30), 6: integer(25), 12: octets(hints) }),
  );
  return createServer((socket) =>
    socket.once('data', () => socket.end(Buffer.concat([u32be(refusal.length), refusal]))),
  );
}

/** A PostgreSQL that wants the same. */
export function stretchingPostgres(): Server {
  const ask = (kind: number, text: string) =>
    Buffer.concat([Buffer.from('R'), u32be(text.length + 8, kind), Buffer.from(text)]);
  return createServer((socket) =>
    socket.on('data', (bytes) => {
      const nonce = /,r=(.+)/.exec(String(bytes))?.[1];
      socket.write(nonce ? ask(11, `r=${nonce}x,s=c2FsdA==,i=2000000000`) : ask(10, 'SCRAM-SHA-256\0\0'));
    }),
  );
}

export function page(body: Buffer | string, encoding?: string): Server {
  const head = `HTTP/1.1 200 OK\r\n${encoding ? `Content-Encoding: ${encoding}\r\n` : ''}Content-Type: text/html\r\nConnection: close\r\n\r\n`;
  const reply = Buffer.concat([Buffer.from(head), Buffer.from(body)]);
  return createServer((socket) => socket.once('data', () => socket.end(reply)));
}
