import type { Credentials } from '@roundcall/core';
import type { TlsMode } from '@roundcall/network';

/** How many of a mailbox's newest messages a check looks at. */
export const newestCount = 25;

export interface MailboxSettings extends Credentials {
  tls: TlsMode;
  verifyTls: boolean;
  maxBytes: number;
}

export interface Headers {
  /** What `remove` takes. */
  id: number;
  text: Buffer;
}

/** A user's inbox, after the login. */
export interface Mailbox {
  /** The names of the folders, for a protocol that has them. */
  folders(): Promise<string[]>;
  /** The headers of the newest messages. */
  newest(): AsyncIterable<Headers>;
  remove(id: number): Promise<void>;
  /** The mailbox with the messages that have arrived since. This one must not be used again. */
  refresh(): Promise<Mailbox>;
  /** Says goodbye, which never fails the check. */
  close(): Promise<void>;
}
