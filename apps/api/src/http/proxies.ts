import express, { type Express } from 'express';
import { InputError } from '@roundcall/input';

/** `trustProxy` says whose X-Forwarded-For and X-Forwarded-Proto to believe: a count of proxies, or their addresses. */
export function createExpress(trustProxy: string | undefined): Express {
  const app = express();
  if (trustProxy === undefined) return app;
  try {
    return app.set('trust proxy', /^\d+$/.test(trustProxy) ? Number(trustProxy) : trustProxy);
  } catch {
    throw new InputError(
      'ROUNDCALL_TRUST_PROXY must be the number of proxies before the API, such as 1, or their addresses, such as 10.0.0.0/8,::1.',
    );
  }
}
