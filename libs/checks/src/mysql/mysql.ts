import type { Service } from '@roundcall/core';
import type { QueryError } from 'mysql2';
import {
  brokenOff,
  DatabaseType,
  loginFailure,
  queryFailure,
  wireBytesFor,
  type DatabaseOptions,
  type Session,
} from '../families/databases/database-type.js';
import { connectTcp, malformed, noTls, Tether, type TlsMode } from '@roundcall/network';
import { curves, loginPlugins } from './login-plugins.js';
import { mysqlGate } from './mysql-gate.js';

const product = 'MySQL';
const accessDenied = 1045;

const fromServer = (error: QueryError): boolean => 'sqlMessage' in error;

export class Mysql extends DatabaseType {
  static override defaultPort = 3306;
  static override load = (): Promise<unknown> => (curves(), import('mysql2'));
  protected readonly product: string = product;

  protected async logIn(service: Service<DatabaseOptions>, tls: TlsMode): Promise<Session> {
    const { options, username = '', password = '' } = service;
    const { default: mysql } = await import('mysql2');
    const gate = mysqlGate((offersTls) => {
      if (!offersTls && tls && tls !== 'optional') throw noTls(product);
      if (offersTls && tls) connection.config.ssl = {};
      connection.config.authPlugins = loginPlugins(password, offersTls && Boolean(tls));
    });
    const tether = new Tether(await connectTcp(service), service, product, gate);
    const connection = mysql.createConnection({
      stream: tether.stream,
      user: username,
      password,
      database: options.database,
      // The server gets none of the worker's files, and not the library's name.
      flags: ['-LOCAL_FILES', '-CONNECT_ATTRS'],
      // Without TLS, MySQL 8's logins encrypt the password with a key that the server sends.
      allowPublicKeyRetrieval: true,
      charset: 'UTF8MB4_GENERAL_CI',
      multipleStatements: true,
      connectTimeout: 0,
      rowsAsArray: true,
      typeCast: false,
      // Otherwise it compiles and caches code for each set of columns that a server names.
      disableEval: true,
    });
    Object.assign(connection, {
      startTLS: (done: () => void) =>
        void tether
          .startTls(options)
          .then(done)
          .catch((error) => tether.fail(error)),
      _warnPacketsOutOfOrder: () => tether.fail(malformed(product)),
    });
    const broken = new Promise<never>((_resolve, reject) => connection.on('error', reject));
    const connected = new Promise((resolve) => connection.once('connect', resolve));

    await tether.wait(Promise.race([connected, broken]), (error: QueryError) => {
      if (!fromServer(error)) return brokenOff(product, error);
      return loginFailure(product, username, error, error.errno === accessDenied);
    });
    tether.allow(wireBytesFor(options));
    return {
      query(sql, onRow) {
        const rows = new Promise<void>((resolve, reject) => {
          const query = connection.query(sql);
          query.on('error', reject).on('end', resolve);
          query.on('result', (values: unknown) => {
            if (!Array.isArray(values) || !onRow(values)) return;
            resolve();
            tether.stream.destroy();
          });
        });
        return tether.wait(Promise.race([rows, broken]), (error: QueryError) =>
          fromServer(error) ? queryFailure(product, error.message) : brokenOff(product, error),
        );
      },
      close: () => connection.end(() => {}),
    };
  }
}
