import { MailboxType } from './mail/mailbox-type.js';
import { imap } from './mail/protocols.js';
import { portByTls } from './wire/tls-choice.js';

export class Imap extends MailboxType {
  static override defaultPort = portByTls(imap);
  protected readonly protocol = imap;
}
