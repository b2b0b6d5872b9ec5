import { createHash, randomBytes } from 'node:crypto';
import { Cursor, join, malformed, u16le, u32le, u8, utf16, zeros } from '@roundcall/network';
import {
  namesIn,
  open,
  status,
  StatusError,
  type Dialect,
  type LoginReply,
  type Transport,
} from './dialect.js';
import { ciphers, encryptedMagic, Protection, signers } from './protection.js';

export const smb2Magic = 0x424d53fe;
const command = { negotiate: 0, sessionSetup: 1, treeConnect: 3, create: 5, read: 8, queryDirectory: 14 };
const dialects = [0x202, 0x210, 0x300, 0x302, 0x311];
const context = { integrity: 1, encryption: 2, signing: 8 };
const flag = {
  signingEnabled: 1,
  signed: 8,
  canEncrypt: 0x40,
  guest: 1,
  encryptSession: 4,
  encryptShare: 0x8000,
};
/** Where a message's body starts. */
const body = 64;
const pageBytes = 65_536;

/** SMB 2 and 3, as in MS-SMB2. */
export class Smb2 implements Dialect {
  private dialect: number = 0x202;
  private cipherId: number = 1;
  private signerId: number = signers.cmac;
  // The offer in SMB 1 was message 0.
  private messageId: number = 1;
  private sessionId: Buffer = zeros(8);
  private treeId: number = 0;
  private transcript: Buffer = zeros(64);
  private protection: Protection | undefined;
  private encrypts: boolean = false;

  constructor(private readonly transport: Transport) {}

  /** `first` answers the offer in SMB 1. Any server newer than 2.0.2 wants a second offer. */
  async accept(first: Cursor): Promise<this> {
    if (first.at(body + 4).u16le() === 0x202) return this;
    const withHeader = (type: number, data: Buffer): Buffer => join(u16le(type, data.length), zeros(4), data);
    const reply = await this.ask(command.negotiate, [
      ...[u16le(36, dialects.length, flag.signingEnabled, 0), u32le(flag.canEncrypt), randomBytes(16)],
      ...[u32le(body + 48), u16le(3, 0), u16le(...dialects), zeros(2)],
      ...[withHeader(context.integrity, join(u16le(1, 32, 1), randomBytes(32))), zeros(2)],
      ...[withHeader(context.encryption, u16le(ciphers.size, ...ciphers.keys())), zeros(6)],
      withHeader(context.signing, u16le(3, signers.cmac, signers.gmac, signers.hmac)),
    ]);
    this.remember(reply.message);
    this.dialect = reply.at(body + 4).u16le();
    if (!dialects.includes(this.dialect)) throw malformed('SMB');
    if (this.dialect < 0x311) return this;
    for (let left = reply.u16le(), at = reply.at(body + 60).u32le(); left > 0; left--) {
      const [type, length] = [reply.at(at).u16le(), reply.u16le()];
      if (type === context.encryption) this.cipherId = reply.skip(6).u16le();
      if (type === context.signing) this.signerId = reply.skip(6).u16le();
      at += 8 + Math.ceil(length / 8) * 8;
    }
    return this;
  }

  async logIn(token: Buffer): Promise<LoginReply> {
    const fields = [
      u16le(25),
      u8(0, flag.signingEnabled),
      zeros(8),
      u16le(body + 24, token.length),
      zeros(8),
      token,
    ];
    const reply = await this.ask(command.sessionSetup, fields, status.moreProcessing);
    const done = reply.at(8).u32le() === 0;
    if (!done) this.remember(reply.message);
    this.sessionId = reply.at(40).bytes(8);
    const [flags, offset, length] = [reply.at(body + 2).u16le(), reply.u16le(), reply.u16le()];
    this.encrypts = done && (flags & flag.encryptSession) !== 0;
    return { done, guest: (flags & flag.guest) !== 0, token: reply.at(offset).bytes(length) };
  }

  protect(sessionKey: Buffer): void {
    const { dialect, cipherId, transcript } = this;
    const signerId = dialect < 0x300 ? signers.hmac : this.signerId;
    this.protection = new Protection({ dialect, cipherId, signerId, transcript }, sessionKey);
  }

  async connect(share: string): Promise<void> {
    const name = utf16(share);
    const reply = await this.ask(command.treeConnect, [u16le(9, 0, body + 8, name.length), name]);
    this.treeId = reply.at(36).u32le();
    this.encrypts ||= (reply.at(body + 4).u32le() & flag.encryptShare) !== 0;
  }

  async *read(path: string): AsyncIterable<Buffer> {
    const file = await this.open(path, open.readFile, open.file);
    for (let offset = 0; ;) {
      const reply = await this.ask(
        command.read,
        [u16le(49, 0), u32le(pageBytes, offset, 0), file, zeros(17)],
        status.endOfFile,
      );
      const length = reply.at(8).u32le() === 0 ? reply.at(body + 4).u32le() : 0;
      if (length === 0) return;
      yield reply.at(reply.at(body + 2).u8()).bytes(length);
      offset += length;
    }
  }

  async *list(path: string): AsyncIterable<string[]> {
    const folder = await this.open(path, open.listFolder, open.folder);
    const query = [u16le(33), u8(1, 0), u32le(0), folder, u16le(body + 32, 2), u32le(pageBytes), utf16('*')];
    for (;;) {
      const reply = await this.ask(command.queryDirectory, query, status.noMoreFiles, status.noSuchFile);
      if (reply.at(8).u32le() !== 0) return;
      const [offset, length] = [reply.at(body + 2).u16le(), reply.u32le()];
      yield namesIn(reply.at(offset).bytes(length));
    }
  }

  private async open(path: string, access: number, kind: number): Promise<Buffer> {
    const name = utf16(path);
    const how = [u32le(open.impersonate), zeros(16), u32le(access, 0, open.shareAll, open.existing, kind)];
    const reply = await this.ask(command.create, [
      u16le(57, 0),
      ...how,
      u16le(body + 56, name.length),
      zeros(8),
      path ? name : zeros(1),
    ]);
    return reply.at(body + 64).bytes(16);
  }

  private remember(message: Buffer): void {
    this.transcript = createHash('sha512').update(this.transcript).update(message).digest();
  }

  private send(code: number, fields: Buffer[]): void {
    const { protection, encrypts, sessionId } = this;
    const credits = join(u16le(this.dialect > 0x202 ? 1 : 0), zeros(4), u16le(code, 8));
    const ids = u32le(protection && !encrypts ? flag.signed : 0, 0, this.messageId++, 0, 0, this.treeId);
    const message = join(u32le(smb2Magic), u16le(body), credits, ids, sessionId, zeros(16), ...fields);
    if (code <= command.sessionSetup) this.remember(message);
    if (!encrypts) protection?.signature(message).copy(message, 48);
    this.transport.send(protection && encrypts ? protection.encrypt(message, sessionId) : message);
  }

  private async ask(code: number, fields: Buffer[], ...expected: number[]): Promise<Cursor> {
    this.send(code, fields);
    // A slow request gets one interim reply.
    for (let replies = 0; replies < 2; replies++) {
      let reply = await this.transport.receive();
      if (this.protection && reply.u32le() === encryptedMagic)
        reply = new Cursor(this.protection.decrypt(reply), 'SMB');
      if (
        reply.at(0).u32le() !== smb2Magic ||
        reply.at(12).u16le() !== code ||
        (reply.at(16).u32le() & 1) === 0
      )
        break;
      const outcome = reply.at(8).u32le();
      if (outcome === 0 || expected.includes(outcome)) return reply;
      if (outcome !== status.pending) throw new StatusError(outcome);
    }
    throw malformed('SMB');
  }
}
