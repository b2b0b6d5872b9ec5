import { MailboxType } from '../families/mail/mailbox-type.js';
import { pop3 } from '../families/mail/protocols.js';
import { portByTls } from '@roundcall/network';

export class Pop3 extends MailboxType {
  static override defaultPort = portByTls(pop3);
  protected readonly protocol = pop3;
}
