import type { Socket } from 'node:net';
import type { QueryError } from 'mysql2';
import { malformed } from '../bytes/cursor.js';
import { brokenOff, loginFailure, queryFailure, type Session } from '../conversation/sql-session.js';
import { Tether } from '../conversation/tether.js';
import { noTls, type TlsMode } from '../conversation/tls-choice.js';
import type { Target } from '../sockets/target.js';
import { curves, loginPlugins } from './login-plugins.js';
import { mysqlGate } from './mysql-gate.js';

export interface MysqlLogin {
  username?: string;
  password?: string;
  database?: string;
  tls: TlsMode;
  verifyTls: boolean;
  /** How much the server may send once it has accepted the login. */
  wireBytes: number;
}

const product = 'MySQL';
const accessDenied = 1045;

const fromServer = (error: QueryError): boolean => 'sqlMessage' in error;

export const loadMysql = (): Promise<unknown> => (curves(), import('mysql2'));

/** Logs in on a connection that `connect` opens, once the library is there to read the greeting. */
export async function openMysql(
  connect: () => Promise<Socket>,
  target: Target,
  { username = '', password = '', database, tls, verifyTls, wireBytes }: MysqlLogin,
): Promise<Session> {
  const { default: mysql } = await import('mysql2');
  const gate = mysqlGate((offersTls) => {
    if (!offersTls && tls && tls !== 'optional') throw noTls(product);
    if (offersTls && tls) connection.config.ssl = {};
    connection.config.authPlugins = loginPlugins(password, offersTls && Boolean(tls));
  });
  const tether = new Tether(await connect(), target, product, gate);
  const connection = mysql.createConnection({
    stream: tether.stream,
    user: username,
    password,
    database,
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
        .startTls({ verifyTls })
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
  tether.allow(wireBytes);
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
