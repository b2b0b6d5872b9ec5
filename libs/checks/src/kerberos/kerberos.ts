import type { Service } from '@roundcall/core';
import { codeOf } from '@roundcall/input';
import { z } from 'zod';
import { NetworkType, textLike } from '@roundcall/network';
import { kerberosPort, KerberosRefusal } from '@roundcall/network/kerberos';
import { DomainUser, noAnswerFrom } from '../families/windows/domain-user.js';
import { domainOption, kdcOf, kdcOption } from '../families/windows/options.js';

const schema = z
  .strictObject({
    domain: domainOption,
    realm: z
      .string()
      .min(1)
      .max(255)
      .optional()
      .describe('In place of `domain`: the realm, with its case kept as it is.'),
    service: textLike(
      /^[^\s/@]{1,64}(\/[^\s/@]{1,260}){1,2}$/,
      'Give a principal name with no realm, such as cifs/dc1.corp.example.',
    )
      .optional()
      .describe('A service for which the KDC must give a ticket too, such as `cifs/dc1.corp.example`.'),
    kdc: kdcOption,
  })
  .refine(({ domain, realm }) => !domain || !realm || domain.toLowerCase() === realm.toLowerCase(), {
    path: ['realm'],
    message: 'Give domain or realm, not both.',
  });
type Options = z.infer<typeof schema>;

export class Kerberos extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = kerberosPort;
  static override needsCredentials = true;

  override async doCheck(service: Service<Options>): Promise<void> {
    const kdc = kdcOf(service, service.port);
    const user = new DomainUser(service, kdc);
    await this.step(service, 'login', user.logIn()).catch((error: unknown) => {
      // A system's error would be worded for the service's host.
      throw codeOf(error) && kdc.host !== service.host
        ? new Error(noAnswerFrom(kdc), { cause: error })
        : error;
    });
    const principal = service.options.service;
    if (principal)
      await this.step(service, 'service ticket', user.ticketFor(principal)).catch((error: unknown) => {
        if (!(error instanceof KerberosRefusal)) throw error;
        throw new Error(
          `The KDC accepted the login, but refused a ticket for ${principal}: ${error.reason}.`,
        );
      });
    this.judge(service);
  }
}
