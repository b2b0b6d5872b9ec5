import type { Socket } from 'node:net';
import { Cursor, join, malformed, Reader, u32be } from '@roundcall/network';
import { describeStatus } from '@roundcall/network/ntlm';

export const status = {
  pending: 0x103,
  noMoreFiles: 0x80000006,
  noSuchFile: 0xc000000f,
  endOfFile: 0xc0000011,
  moreProcessing: 0xc0000016,
};

/** What NtCreateFile takes to open something that exists, for reading, without locking anyone out. */
export const open = {
  readFile: 0x120089,
  listFolder: 0x100081,
  shareAll: 7,
  existing: 1,
  folder: 1,
  file: 0x40,
  impersonate: 2,
};

export class StatusError extends Error {
  override readonly name: string = 'StatusError';

  constructor(readonly status: number) {
    super(describeStatus(status));
  }
}

export interface LoginReply {
  token: Buffer;
  done: boolean;
  guest: boolean;
}

/** What SMB 1 and SMB 2 both do. A path has backslashes, and none at its start. */
export interface Dialect {
  /** Sends one token of the login. */
  logIn(token: Buffer): Promise<LoginReply>;
  /** Signs or encrypts all that follows, as the server wants. Guests and anonymous users have no key. */
  protect(sessionKey: Buffer): void;
  connect(share: string): Promise<void>;
  read(path: string): AsyncIterable<Buffer>;
  list(path: string): AsyncIterable<string[]>;
}

// No request asks for more than 64 KiB.
const maxMessageBytes = 68 * 1024;
const frame = { message: 0, sessionAccepted: 0x82, keepAlive: 0x85 };

/** Carries whole SMB messages. */
export class Transport {
  private readonly reader: Reader;

  constructor(readonly socket: Socket) {
    this.reader = new Reader(socket.setNoDelay(true), Infinity);
  }

  send(message: Buffer): void {
    this.socket.write(join(u32be(message.length), message));
  }

  async receive(expected: number = frame.message): Promise<Cursor> {
    for (let tries = 0; tries < 8; tries++) {
      const header = await this.reader.bytes(4);
      if (header[0] === frame.keepAlive) continue;
      const length = header.readUIntBE(1, 3);
      if (header[0] !== expected || length > maxMessageBytes) break;
      return new Cursor(await this.reader.bytes(length), 'SMB');
    }
    throw malformed('SMB');
  }

  /** Port 139 wants a NetBIOS session (RFC 1002) first. */
  async openNetBiosSession(): Promise<void> {
    const encode = (name: string): Buffer => {
      const halves = [...Buffer.from(name.padEnd(16))].flatMap((byte) => [
        65 + (byte >> 4),
        65 + (byte & 15),
      ]);
      return Buffer.from([32, ...halves, 0]);
    };
    this.socket.write(join(u32be(0x81000044), encode('*SMBSERVER'), encode('DESKTOP')));
    await this.receive(frame.sessionAccepted);
  }
}

/** The names in a run of FILE_DIRECTORY_INFORMATION entries. */
export function namesIn(entries: Buffer): string[] {
  const cursor = new Cursor(entries, 'SMB');
  const names: string[] = [];
  for (let start = 0, step = 1; step > 0 && start < entries.length; start += step) {
    step = cursor.at(start).u32le();
    const length = cursor.at(start + 60).u32le();
    // Entries that overlap would turn a small reply into a great deal of text.
    if (step > 0 && step < 64 + length) throw malformed('SMB');
    names.push(cursor.bytes(length).toString('utf16le').replace(/\0$/, ''));
  }
  return names.filter((name) => name !== '.' && name !== '..');
}
