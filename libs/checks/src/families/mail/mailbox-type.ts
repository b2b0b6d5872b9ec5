import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { expectsOutput, Output, outputOptions, tidyUp, tlsChoiceOption, tlsModeOf } from '@roundcall/network';
import { shownHeaders } from './encoded-text.js';
import { loginSuffixOption, MailType } from './mail-type.js';
import type { Mailbox } from './mailbox.js';
import type { MailboxProtocol } from './protocols.js';

const schema = z.strictObject({ loginSuffix: loginSuffixOption, tls: tlsChoiceOption, ...outputOptions });
type Options = z.infer<typeof schema>;

async function list(mailbox: Mailbox, output: Output): Promise<void> {
  for (const folder of await mailbox.folders()) if (output.write(`${folder}\n`)) return;
  for await (const { text } of mailbox.newest())
    if (output.write(text) || output.write(shownHeaders(text))) return;
}

/** Logs in and opens the inbox. The output is the folders' names, then the newest messages' headers. */
export abstract class MailboxType extends MailType<Options> {
  static override optionsSchema = schema;
  static override needsCredentials = true;
  protected abstract readonly protocol: MailboxProtocol;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { protocol } = this;
    const { options, username = '', password = '' } = service;
    const settings = { ...options, username, password, tls: tlsModeOf(service, protocol.tlsPort) };
    const mailbox = await this.step(service, 'login', protocol.open(service, settings));
    const output = new Output(options, { signal: service.signal });
    if (expectsOutput(options)) await this.step(service, 'list', list(mailbox, output));
    await tidyUp(mailbox.close(), this.timeLeft(service));
    const problem = output.mismatch();
    this.judge(
      service,
      problem && `${protocol.name} accepted the login for ${username}, but the mailbox ${problem}.`,
    );
  }
}
