import { findFault, type Service } from '@roundcall/core';
import { z } from 'zod';
import type { TlsMode } from '@roundcall/network';
import { databaseOptions, DatabaseType, type Session } from '../families/databases/database-type.js';
import { LoginRefused } from '../families/windows/mechanisms.js';
import { kerberosOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
import { openSession, product } from './session.js';

const schema = z.strictObject({
  ...databaseOptions,
  domain: z
    .string()
    .min(1)
    .optional()
    .describe('The Windows domain, for a Windows login in place of a SQL Server one.'),
  auth: z
    .enum(['auto', 'sql', 'ntlm', 'kerberos'])
    .default('auto')
    .describe(
      'How to log in. `auto` makes a Windows login if there is a domain, with NTLM or else Kerberos.',
    ),
  ...kerberosOptions,
});
type Options = z.infer<typeof schema>;

export class Mssql extends DatabaseType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 1433;
  static override load = (): Promise<unknown> => import('tedious');
  protected readonly product: string = product;

  protected logIn(service: Service<Options>, tls: TlsMode): Promise<Session> {
    const { username = '', port } = service;
    const { auth, domain } = service.options;
    if (auth === 'sql' || (auth === 'auto' && !domain && !/[\\@]/.test(username)))
      return openSession(service, tls);
    const mayBeSql = auth === 'auto' && !username.includes('\\') && username.includes('@');
    const login = new WindowsLogin(service, {
      protocol: product,
      serviceClass: 'MSSQLSvc',
      servicePort: port,
    });
    return login.run((mechanism) =>
      openSession(service, tls, mechanism).catch((error: unknown) => {
        if (!(error instanceof LoginRefused && mayBeSql && mechanism.name === 'NTLM')) throw error;
        // A SQL Server login may have an @ in its name too.
        return openSession(service, tls).catch((second: unknown) =>
          Promise.reject(findFault(second) ? second : error),
        );
      }),
    );
  }
}
