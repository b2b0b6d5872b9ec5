import type { Socket } from 'node:net';
import { Reader } from '../bytes/reader.js';
import { startTls, type TlsSettings } from '../sockets/tls.js';
import type { Target } from '../sockets/target.js';
import { UpgradeError } from './tls-choice.js';

const loginBytes = 64 * 1024;

/** A connection that carries commands and replies as lines of text. */
export class Lines {
  reader: Reader;

  constructor(
    public socket: Socket,
    protected readonly target: Target,
  ) {
    this.reader = new Reader(socket.setNoDelay(true), loginBytes);
  }

  send(line: string): void {
    this.socket.write(`${oneLine(line)}\r\n`);
  }

  /** Lets the server send this much output from here on, and the replies around it. */
  allow(maxBytes: number): void {
    const unread = this.reader.release();
    if (unread.length > 0) this.socket.unshift(unread);
    this.reader = new Reader(this.socket, maxBytes + 128 * 1024);
  }

  async startTls(settings: TlsSettings): Promise<void> {
    this.reader.release();
    try {
      this.socket = await startTls(this.socket, this.target, settings);
    } catch (error) {
      throw new UpgradeError(error);
    }
    this.reader = new Reader(this.socket, loginBytes);
  }
}

/** Teams choose their passwords, and a line break in one would start a command of their own. */
export function oneLine(text: string): string {
  if (/[\r\n\0]/.test(text))
    throw new Error('A username, password or path holds a line break, so it cannot be sent.');
  return text;
}
