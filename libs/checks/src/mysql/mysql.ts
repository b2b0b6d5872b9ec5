import type { Service } from '@roundcall/core';
import { connectTcp, type Session, type TlsMode } from '@roundcall/network';
import { loadMysql, openMysql } from '@roundcall/network/mysql';
import { DatabaseType, wireBytesFor, type DatabaseOptions } from '../families/databases/database-type.js';

export class Mysql extends DatabaseType {
  static override defaultPort = 3306;
  static override load = loadMysql;
  protected readonly product: string = 'MySQL';

  protected logIn(service: Service<DatabaseOptions>, tls: TlsMode): Promise<Session> {
    const { options, username, password } = service;
    const { database, verifyTls } = options;
    const login = { username, password, database, tls, verifyTls, wireBytes: wireBytesFor(options) };
    return openMysql(() => connectTcp(service), service, login);
  }
}
