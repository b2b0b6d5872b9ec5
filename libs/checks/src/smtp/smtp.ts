import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { smtp } from '../families/mail/protocols.js';
import { compose, envelopeOptions, submit } from './submit.js';
import { portByTls, tlsChoiceOption, tlsModeOf, verifyTlsOption } from '@roundcall/network';
import { loginSuffixOption, MailType } from '../families/mail/mail-type.js';

const schema = z.strictObject({
  ...envelopeOptions,
  loginSuffix: loginSuffixOption,
  tls: tlsChoiceOption,
  verifyTls: verifyTlsOption,
});
type Options = z.infer<typeof schema>;

export class Smtp extends MailType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = portByTls(smtp);
  static override load = (): Promise<unknown> => import('nodemailer/lib/smtp-connection');

  override async doCheck(service: Service<Options>): Promise<void> {
    const { username, password, options } = service;
    const settings = { ...options, username, password, tls: tlsModeOf(service, smtp.tlsPort) };
    await this.step(service, 'send', submit(service, settings, compose(service)));
    this.judge(service);
  }
}
