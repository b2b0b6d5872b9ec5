import type { Target } from '@roundcall/network';
import { openImap } from '../../imap/imap-mailbox.js';
import type { Mailbox, MailboxSettings } from './mailbox.js';
import { openPop3 } from '../../pop3/pop3-mailbox.js';

export interface MailboxProtocol {
  name: string;
  port: number;
  tlsPort: number;
  open(target: Target, settings: MailboxSettings): Promise<Mailbox>;
}

export const imap: MailboxProtocol = { name: 'IMAP', port: 143, tlsPort: 993, open: openImap };
export const pop3: MailboxProtocol = { name: 'POP3', port: 110, tlsPort: 995, open: openPop3 };
export const smtp = { port: 25, tlsPort: 465 };
