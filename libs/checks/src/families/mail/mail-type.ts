import type { Credentials, Service } from '@roundcall/core';
import { z } from 'zod';
import { NetworkType } from '@roundcall/network';

export const loginSuffixOption = z
  .string()
  .min(1)
  .max(254)
  .optional()
  .describe(
    'Text to add to the username, such as `@example.com`, so that mail can share a pool with other services.',
  );

/** What the types that log in to mail servers have in common. */
export class MailType<Options extends { loginSuffix?: string }> extends NetworkType<Options> {
  override async getCredentials(service: Service<Options>): Promise<Credentials> {
    const { username, password } = await super.getCredentials(service);
    const { loginSuffix = '' } = service.options;
    return { username: username.endsWith(loginSuffix) ? username : username + loginSuffix, password };
  }
}
