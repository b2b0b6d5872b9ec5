import { Like } from 'typeorm';
import { audit } from '../audit/audit-log.js';
import { ConflictError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { describeGrant, loginOf, UserEntity, type Grant } from './entities.js';
import type { SignedIn } from './sessions.js';
import { freeName } from './users.js';

/** Someone whom a directory has vouched for. */
export interface Identity {
  /** Names the directory and the person, and is never given to another. */
  key: string;
  username: string;
  groups: string[];
}

/** The accounts of users who sign in through a directory. Each is made at the first sign-in. */
export class DirectoryUsers {
  constructor(private readonly pool: Sql) {}

  async isLocal(username: string): Promise<boolean> {
    const account = await this.pool.findOneBy(UserEntity, { login: loginOf(username) });
    return account?.directory === null;
  }

  admit({ key, username }: Identity, grant: Grant): Promise<SignedIn> {
    return this.pool.transaction(async (sql) => {
      // Two first sign-ins at once would pick the same name.
      await sql.query("SELECT pg_advisory_xact_lock(hashtext('directory users'))");
      const account =
        (await sql.findOneBy(UserEntity, { directory: key })) ?? (await this.add(sql, key, username, grant));
      if (account.role !== grant.role || account.team !== grant.team) {
        await sql.update(UserEntity, account.id, grant);
        await audit(sql, '(directory)', 'user.role', [
          `Change "${account.username}" from ${describeGrant(account)} to ${describeGrant(grant)}.`,
        ]);
      }
      return { id: account.id, epoch: account.epoch, username: account.username, ...grant };
    });
  }

  /** Ends the sessions of someone whose groups no longer let them in. */
  async turnAway({ key }: Identity): Promise<void> {
    await this.pool.update(UserEntity, { directory: key }, { epoch: () => 'epoch + 1' });
  }

  private async add(sql: Sql, directory: string, wanted: string, grant: Grant): Promise<SignedIn> {
    const login = loginOf(wanted);
    const alike = await sql.findBy(UserEntity, { login: Like(`${login.replace(/[\\%_]/g, '\\$&')}%`) });
    if (alike.some((account) => account.login === login && account.directory === null))
      throw new ConflictError(
        `"${wanted}" is the name of a local account. Ask staff to remove it, or sign in with its own password.`,
      );
    const username = freeName(wanted, new Set(alike.map((account) => account.login)));
    const { id } = await sql.save(UserEntity, { username, login: loginOf(username), directory, ...grant });
    await audit(sql, '(directory)', 'user.add', [`Add the user "${username}" (${describeGrant(grant)}).`]);
    return { id, epoch: 0, username, ...grant };
  }
}
