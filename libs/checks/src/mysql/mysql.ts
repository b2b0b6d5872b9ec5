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
import {
  connectTcp,
  malformed,
  noTls,
  Tether,
  TooMuchDataError,
  type Gate,
  type TlsMode,
} from '@roundcall/network';

const product = 'MySQL';
const first = { greeting: 10, error: 0xff };
const tlsCapability = 0x800;
const accessDenied = 1045;
// A login with a public key and a change of method takes five.
const maxLoginPackets = 8;

const fromServer = (error: QueryError): boolean => 'sqlMessage' in error;

function offersTls(greeting: Buffer): boolean {
  const at = greeting.indexOf(0) + 14;
  return at + 2 <= greeting.length && (greeting.readUInt16LE(at) & tlsCapability) !== 0;
}

export class Mysql extends DatabaseType {
  static override defaultPort = 3306;
  static override load = (): Promise<unknown> => import('mysql2');
  protected readonly product: string = product;

  protected async logIn(service: Service<DatabaseOptions>, tls: TlsMode): Promise<Session> {
    const { options, username = '', password = '' } = service;
    const { default: mysql } = await import('mysql2');
    let packets = 0;
    let loggedIn = false;
    const gate: Gate = async (reader, room) => {
      const header = await reader.bytes(4);
      const length = header.readUIntLE(0, 3);
      if (packets++ === 0 ? header[3] !== 0 : !loggedIn && packets > maxLoginPackets)
        throw malformed(product);
      if (length > room) throw new TooMuchDataError(room);
      const body = await reader.bytes(length);
      if (packets === 1 && body[0] !== first.error) {
        if (body[0] !== first.greeting) throw malformed(product);
        if (!offersTls(body) && tls && tls !== 'optional') throw noTls(product);
        if (offersTls(body) && tls) connection.config.ssl = {};
      }
      return Buffer.concat([header, body]);
    };
    const tether = new Tether(await connectTcp(service), service, product, gate);
    const connection = mysql.createConnection({
      stream: tether.stream,
      user: username,
      password,
      database: options.database,
      // The server gets none of the worker's files, and not the library's name.
      flags: ['-LOCAL_FILES', '-CONNECT_ATTRS'],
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
    loggedIn = true;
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
