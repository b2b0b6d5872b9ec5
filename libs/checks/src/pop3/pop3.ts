import { MailboxType } from './mail/mailbox-type.js';
import { pop3 } from './mail/protocols.js';
import { portByTls } from './wire/tls-choice.js';

export class Pop3 extends MailboxType {
  static override defaultPort = portByTls(pop3);
  protected readonly protocol = pop3;
}
