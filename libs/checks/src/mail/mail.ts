import { setTimeout as sleep } from 'node:timers/promises';
import { explain, findFault, type Service } from '@roundcall/core';
import { z } from 'zod';
import type { Mailbox } from '../families/mail/mailbox.js';
import { imap, pop3, smtp } from '../families/mail/protocols.js';
import { compose, envelopeOptions, submit } from '../smtp/submit.js';
import {
  defaultMaxBytes,
  portByTls,
  tidyUp,
  tlsChoiceOption,
  tlsModeOf,
  verifyTlsOption,
  type Target,
} from '@roundcall/network';
import { loginSuffixOption, MailType } from '../families/mail/mail-type.js';

const schema = z.strictObject({
  ...envelopeOptions,
  loginSuffix: loginSuffixOption,
  tls: tlsChoiceOption,
  readWith: z.enum(['imap', 'pop3']).default('imap').describe('The protocol that reads the message back.'),
  readHost: z
    .string()
    .min(1)
    .optional()
    .describe("The host that has the mailbox. By default, the service's."),
  readPort: z
    .int()
    .min(1)
    .max(65_535)
    .optional()
    .describe("The mailbox's port. By default, the protocol's usual one."),
  readTls: tlsChoiceOption.describe('As `tls`, for the connection to the mailbox.'),
  verifyTls: verifyTlsOption,
});
type Options = z.infer<typeof schema>;

interface Found {
  mailbox: Mailbox;
  id: number;
}

/** Looks until the message is there or the signal aborts. */
async function waitFor(mark: string, first: Mailbox, signal: AbortSignal): Promise<Found> {
  for (let mailbox = first, pauseMs = 100; ; pauseMs = Math.min(1000, pauseMs * 1.5)) {
    for await (const { id, text } of mailbox.newest()) if (text.includes(mark)) return { mailbox, id };
    await sleep(pauseMs, undefined, { signal });
    mailbox = await mailbox.refresh();
  }
}

export class Mail extends MailType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = portByTls(smtp);
  static override load = (): Promise<unknown> => import('nodemailer/lib/smtp-connection');
  static override needsCredentials = true;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, username, password } = service;
    const message = compose(service);
    const tls = tlsModeOf(service, smtp.tlsPort);
    const settings = { ...options, username, password, tls, loginOnlyIfRefused: true };
    await this.step(service, 'send', submit(service, settings, message));
    try {
      const { mailbox, id } = await this.step(service, 'read', this.readBack(service, message.mark));
      await tidyUp(mailbox.remove(id).then(mailbox.close), this.timeLeft(service));
      this.judge(service);
    } catch (error) {
      if (findFault(error)) throw error;
      this.reportScore(service, service.points / 2, {
        status: 'partial',
        error: `SMTP accepted a message for ${message.to}, but it could not be read back. ${(error as Error).message}`,
      });
    }
  }

  /** It gives up just before the timeout, which would take the points for sending too. */
  private async readBack(service: Service<Options>, mark: string): Promise<Found> {
    const { options, signal, sourceAddresses, username = '', password = '' } = service;
    const { readWith, readHost = service.host, readTls, verifyTls } = options;
    const protocol = readWith === 'imap' ? imap : pop3;
    const port = options.readPort ?? portByTls(protocol)({ tls: readTls });
    const target: Target = { host: readHost, port, signal, sourceAddresses };
    const tls = tlsModeOf({ port, options: { tls: readTls, verifyTls } }, protocol.tlsPort);

    let lateness = `${readHost} did not finish the ${protocol.name} login on port ${port} in time.`;
    const read = async (): Promise<Found> => {
      const mailbox = await protocol.open(target, {
        tls,
        verifyTls,
        username,
        password,
        maxBytes: defaultMaxBytes,
      });
      lateness = `It did not reach the inbox of ${username} in time.`;
      return waitFor(mark, mailbox, signal);
    };
    try {
      return await this.unlessSilent(service, read(), () => lateness);
    } catch (error) {
      throw new Error(explain(error, target), { cause: error });
    }
  }
}
