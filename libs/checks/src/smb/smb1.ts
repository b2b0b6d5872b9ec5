import { createHash } from 'node:crypto';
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

export const smb1Magic = 0x424d53ff;
const command = {
  read: 0x2e,
  transaction: 0x32,
  negotiate: 0x72,
  sessionSetup: 0x73,
  treeConnect: 0x75,
  create: 0xa2,
};
// Unicode, NT status codes, extended security and long names.
const usualFlags = 0xc841;
const signedFlag = 0x4;
const extendedSecurity = 0x80000000;
const noNextCommand = u8(0xff, 0, 0, 0);
const bufferBytes = 16_644;
const pageBytes = 4000;
const text = (value: string): Buffer => utf16(`${value}\0`);

/** SMB 1, as in MS-CIFS and MS-SMB, for Windows 2000 to 2003 and old Samba. */
export class Smb1 implements Dialect {
  private userId: number = 0;
  private treeId: number = 0;
  private messageId: number = 0;
  private mustSign: boolean = false;
  private connectionKey: number = 0;
  private signingKey: Buffer | undefined;
  private sequence: number = 0;

  constructor(private readonly transport: Transport) {}

  /** Offers both families, as every client does. The reply may be in either. */
  offer(): void {
    const names = ['NT LM 0.12', 'SMB 2.002', 'SMB 2.???'].map((name) => Buffer.from(`\x02${name}\0`));
    this.send(command.negotiate, [], names);
  }

  accept(reply: Cursor): this {
    if (reply.at(32).u8() !== 17 || (reply.at(52).u32le() & extendedSecurity) === 0)
      throw new Error(
        'The SMB server speaks only a dialect from before Windows 2000, which the check lacks.',
      );
    this.mustSign = (reply.at(35).u8() & 0x8) !== 0;
    this.connectionKey = reply.at(48).u32le();
    return this;
  }

  async logIn(token: Buffer): Promise<LoginReply> {
    const reply = await this.sessionSetup(token);
    this.userId = reply.at(28).u16le();
    const done = reply.at(5).u32le() === 0;
    const guest = (reply.at(37).u16le() & 1) !== 0;
    const length = reply.u16le();
    return { done, guest, token: reply.skip(2).bytes(length) };
  }

  protect(sessionKey: Buffer): void {
    if (this.mustSign) this.signingKey = sessionKey;
  }

  async connect(share: string): Promise<void> {
    const anyService = Buffer.from('?????\0');
    const reply = await this.ask(
      command.treeConnect,
      [noNextCommand, u16le(0, 1)],
      [u8(0), text(share), anyService],
    );
    this.treeId = reply.at(24).u16le();
  }

  async *read(path: string): AsyncIterable<Buffer> {
    const name = text(`\\${path}`);
    const how = [
      u32le(0, 0, open.readFile),
      zeros(8),
      u32le(0, open.shareAll, open.existing, open.file, open.impersonate),
    ];
    const opened = await this.ask(
      command.create,
      [noNextCommand, u8(0), u16le(name.length), ...how, u8(0)],
      [u8(0), name],
    );
    const file = opened.at(38).bytes(2);
    for (let offset = 0; ;) {
      const reply = await this.ask(
        command.read,
        [noNextCommand, file, u32le(offset), u16le(16_000, 16_000), zeros(6)],
        [],
      );
      const length = reply.at(43).u16le();
      if (length === 0) return;
      yield reply.at(reply.u16le()).bytes(length);
      offset += length;
    }
  }

  async *list(path: string): AsyncIterable<string[]> {
    const [everything, most, closeAtEnd, goOn, directoryInfo] = [0x16, 1000, 0x2, 0x8, 0x101];
    const pattern = text(path ? `\\${path}\\*` : '\\*');
    let page = await this.find(1, u16le(everything, most, closeAtEnd, directoryInfo), zeros(4), pattern);
    const search = page?.parameters.bytes(2) ?? zeros(2);
    while (page) {
      const names = namesIn(page.entries);
      yield names;
      if (page.parameters.skip(2).u16le() !== 0) return;
      page = await this.find(
        2,
        search,
        u16le(most, directoryInfo),
        zeros(4),
        u16le(closeAtEnd | goOn),
        text(names.at(-1) ?? ''),
      );
    }
  }

  /** FIND_FIRST2 is subcommand 1, and FIND_NEXT2 is 2. */
  private async find(
    subcommand: number,
    ...fields: Buffer[]
  ): Promise<{ parameters: Cursor; entries: Buffer } | undefined> {
    const { length } = join(...fields);
    const words = [
      u16le(length, 0, 10, pageBytes),
      zeros(10),
      u16le(length, 68, 0, 68 + length),
      u8(1, 0),
      u16le(subcommand),
    ];
    const reply = await this.ask(
      command.transaction,
      words,
      [zeros(3), ...fields],
      status.noSuchFile,
      status.noMoreFiles,
    );
    if (reply.at(5).u32le() !== 0) return undefined;
    const part = (at: number): Buffer => {
      const count = reply.at(at).u16le();
      return reply.at(reply.u16le()).bytes(count);
    };
    return { parameters: new Cursor(part(39), 'SMB'), entries: part(45) };
  }

  private sessionSetup(token: Buffer): Promise<Cursor> {
    // Unicode, large files, NT commands and NT status codes.
    const capabilities = extendedSecurity + 0x5c;
    const words = [
      noNextCommand,
      u16le(bufferBytes, 2, 1),
      u32le(this.connectionKey),
      u16le(token.length),
      u32le(0, capabilities),
    ];
    return this.ask(
      command.sessionSetup,
      words,
      [token, zeros((token.length + 1) % 2), text(''), text('')],
      status.moreProcessing,
    );
  }

  private send(code: number, words: Buffer[], bytes: Buffer[]): void {
    const signature = this.signingKey
      ? u32le((this.sequence += 2), 0)
      : this.mustSign
        ? Buffer.from('BSRSPYL ')
        : zeros(8);
    const flags = usualFlags | (this.mustSign ? signedFlag : 0);
    const ids = u16le(0, this.treeId, 0xfeff, this.userId, this.messageId++ % 0xffff);
    const header = join(u32le(smb1Magic), u8(code), zeros(4), u8(0x18), u16le(flags, 0), signature, ids);
    const message = join(
      header,
      u8(join(...words).length / 2),
      ...words,
      u16le(join(...bytes).length),
      ...bytes,
    );
    if (this.signingKey)
      createHash('md5').update(this.signingKey).update(message).digest().copy(message, 14, 0, 8);
    this.transport.send(message);
  }

  private async ask(code: number, words: Buffer[], bytes: Buffer[], ...expected: number[]): Promise<Cursor> {
    this.send(code, words, bytes);
    const reply = await this.transport.receive();
    if (reply.u32le() !== smb1Magic || reply.u8() !== code) throw malformed('SMB');
    const outcome = reply.u32le();
    if (outcome !== 0 && !expected.includes(outcome)) throw new StatusError(outcome);
    return reply;
  }
}
