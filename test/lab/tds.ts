import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { once } from 'node:events';
import { TLSSocket, type SecureContext } from 'node:tls';
import { join, Reader, u16be, u16le, u32be, u32le, u8, utf16, zeros } from '@roundcall/network';
import { isNtlm, type Acceptor } from './gss-acceptor.js';

// A stand-in for SQL Server, written from MS-TDS, since Debian has no real one. It knows the logins
// alice and alice@shop, with the password `wonderland`, and the database shop.

export interface TdsSettings {
  /** With a certificate, it insists on TLS. */
  tls?: SecureContext;
  /** As with Force Strict Encryption, it takes only TDS 8. */
  strict?: boolean;
  /** Judges Windows logins. Inside TLS, they must be bound to the connection, as under Extended Protection. */
  acceptor?: Acceptor;
  refusesNtlm?: boolean;
  /** Hears each token of a Windows login. */
  heard?: Buffer[];
  /** Tokens to send with the login's acknowledgement. */
  withLogin?: Buffer;
  /** Tokens that answer any SELECT, in place of the usual rows. */
  result?: Buffer;
}

const type = { reply: 4, prelogin: 0x12 };
const shortText = (text: string) => join(u8(text.length), utf16(text));
const longText = (text: string) => join(u16le(text.length), utf16(text));
const token = (id: number, ...parts: Buffer[]) => join(u8(id), u16le(join(...parts).length), ...parts);
const done = (status = 0) => join(u8(0xfd), u16le(status, 0), zeros(8));
const error = (number: number, text: string) =>
  join(
    token(0xaa, u32le(number), u8(1, 14), longText(text), shortText('LAB'), shortText(''), u32le(1)),
    done(2),
  );

export const packetSizeChange = (size: number) => token(0xe3, u8(4), shortText(`${size}`), shortText('4096'));

export function redirection(port: number): Buffer {
  const route = join(u8(0), u16le(port), longText('127.0.0.1'));
  return token(0xe3, u8(20), u16le(route.length), route, u16le(0));
}

export function rows(...names: string[]): Buffer {
  const column = (name: string, info: Buffer) => join(u32le(0), u16le(1), info, shortText(name));
  const nvarchar = join(u8(0xe7), u16le(8000), u8(9, 4, 0xd0, 0, 0x34));
  const columns = join(u8(0x81), u16le(2), column('id', u8(0x38)), column('name', nvarchar));
  const values = names.map((name, index) =>
    join(u8(0xd1), u32le(index + 1), u16le(name.length * 2), utf16(name)),
  );
  return Buffer.concat([columns, ...values, done()]);
}

function packets(kind: number, message: Buffer): Buffer {
  const parts = [];
  for (let at = 0; at < message.length; at += 4088) {
    const body = message.subarray(at, at + 4088);
    parts.push(u8(kind, at + 4088 < message.length ? 0 : 1), u16be(body.length + 8, 0), u8(1, 0), body);
  }
  return Buffer.concat(parts);
}

async function receive(reader: Reader): Promise<Buffer> {
  const header = await reader.bytes(8);
  const body = await reader.bytes(header.readUInt16BE(2) - 8);
  return header[1]! & 1 ? body : join(body, await receive(reader));
}

/** The handshake travels in PRELOGIN packets, and then the packets travel in TLS. */
function startTls(socket: Socket, reader: Reader, secureContext: SecureContext): TLSSocket {
  const records = new Duplex({
    read() {},
    write: (chunk: Buffer, _encoding, next) =>
      socket.write(chunk[0] === 0x17 ? chunk : packets(type.prelogin, chunk), next),
  });
  const pass = async () => {
    for (;;) {
      const header = await reader.bytes(5);
      if (header[0] !== type.prelogin) records.push(join(header, await reader.bytes(header.readUInt16BE(3))));
      else records.push((await reader.bytes(header.readUInt16BE(2) - 5)).subarray(3));
    }
  };
  pass().catch(() => records.destroy());
  return new TLSSocket(records as Socket, { isServer: true, secureContext }).on('error', () =>
    socket.destroy(),
  );
}

function bindingOf(stream: Duplex): Buffer | undefined {
  if (!(stream instanceof TLSSocket)) return undefined;
  return stream.getProtocol() === 'TLSv1.3'
    ? join(
        Buffer.from('tls-exporter:'),
        stream.exportKeyingMaterial(32, 'EXPORTER-Channel-Binding', zeros(0)),
      )
    : join(Buffer.from('tls-unique:'), stream.getPeerFinished()!);
}

/** Resolves to the tokens that go before the acknowledgement, or rejects. */
async function windowsLogin(
  stream: Duplex,
  reader: Reader,
  first: Buffer,
  settings: TdsSettings,
): Promise<Buffer> {
  if (!settings.acceptor || (settings.refusesNtlm && isNtlm(first))) throw new Error('Refused.');
  const context = settings.acceptor.begin(bindingOf(stream));
  for (let message = first; ; message = await receive(reader)) {
    settings.heard?.push(message);
    const { data, user } = await context.accept(message);
    if (user) return data.length > 0 ? token(0xed, data) : data;
    stream.write(packets(type.reply, token(0xed, data)));
  }
}

export async function serveTds(socket: Socket, settings: TdsSettings = {}) {
  const { tls, strict, withLogin = zeros(0), result } = settings;
  let stream: Duplex = socket;
  if (strict) {
    const secure = new TLSSocket(socket, { isServer: true, secureContext: tls, ALPNProtocols: ['tds/8.0'] });
    await once((stream = secure.on('error', () => socket.destroy())), 'secure');
    if (!secure.alpnProtocol) throw new Error('This is not TDS 8.');
  }
  let reader = new Reader(stream);
  const reply = (...tokens: Buffer[]) => stream.write(packets(type.reply, join(...tokens)));
  await receive(reader);
  reply(
    u8(0),
    u16be(11, 6),
    u8(1),
    u16be(17, 1),
    u8(0xff),
    u8(15, 0, 7, 208, 0, 0),
    u8(tls && !strict ? 3 : 2),
  );
  if (tls && !strict) reader = new Reader((stream = startTls(socket, reader, tls)));

  const login = await receive(reader);
  const field = (at: number) =>
    login.subarray(login.readUInt16LE(at)).subarray(0, 2 * login.readUInt16LE(at + 2));
  const password = Buffer.from(field(44).map((byte) => ((byte ^ 0xa5) << 4) | ((byte ^ 0xa5) >> 4)));
  const database = field(68).toString('utf16le');
  const sspi = login.subarray(login.readUInt16LE(78)).subarray(0, login.readUInt16LE(80));
  const proof =
    sspi.length > 0 ? await windowsLogin(stream, reader, sspi, settings).catch(() => undefined) : zeros(0);
  if (!proof) return reply(error(18452, 'Login failed. The login is from an untrusted domain.'));
  const known = /^alice(@shop)?$/.test(field(40).toString('utf16le')) && password.equals(utf16('wonderland'));
  const failed = error(18456, 'Login failed for user.');
  if (sspi.length === 0 && !known) return reply(failed);
  if (!['', 'shop'].includes(database))
    return reply(error(4060, `Cannot open database "${database}".`).subarray(0, -13), failed);
  reply(
    proof,
    token(0xad, u8(1), u32be(0x74000004), shortText('Microsoft SQL Server'), u8(15, 0, 7, 208)),
    withLogin,
    done(),
  );

  for (;;) {
    const batch = await receive(reader);
    const sql = batch.toString('utf16le', batch.readUInt32LE());
    if (sql.includes('missing')) reply(error(208, "Invalid object name 'missing'."));
    else reply(sql.startsWith('SELECT') ? (result ?? rows('tea', 'café')) : done());
  }
}
