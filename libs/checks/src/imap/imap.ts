import { MailboxType } from '../families/mail/mailbox-type.js';
import { imap } from '../families/mail/protocols.js';
import { portByTls } from '@roundcall/network';

export class Imap extends MailboxType {
  static override defaultPort = portByTls(imap);
  protected readonly protocol = imap;
}
