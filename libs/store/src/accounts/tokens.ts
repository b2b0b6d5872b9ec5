import type { ApiToken, Caller } from '@roundcall/routes';
import { audit } from '../audit/audit-log.js';
import type { Competitions } from '../competition/competitions.js';
import { NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { describeGrant, TokenEntity, type Grant, type StoredToken } from './entities.js';
import { checkGrant } from './users.js';

function tokenOf({ id, name, role, team, author, createdAt }: StoredToken): ApiToken {
  return { id, name, role, team, author, createdAt: createdAt.toISOString() };
}

/** API tokens last until they are revoked. Only their digests are stored. */
export class Tokens {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
  ) {}

  async list(): Promise<ApiToken[]> {
    return (await this.pool.find(TokenEntity, { order: { id: 'DESC' } })).map(tokenOf);
  }

  async find(digest: string): Promise<Caller | undefined> {
    const token = await this.pool.findOneBy(TokenEntity, { digest });
    return token ? { username: `(token ${token.name})`, role: token.role, team: token.team } : undefined;
  }

  add(name: string, grant: Grant, digest: string, author: string): Promise<ApiToken> {
    return this.pool.transaction(async (sql) => {
      checkGrant(grant, await this.competitions.current(sql));
      const token = await sql.save(TokenEntity, { name, ...grant, digest, author });
      await audit(sql, author, 'token.add', [`Add token ${token.id}, "${name}" (${describeGrant(grant)}).`]);
      return tokenOf(token);
    });
  }

  revoke(id: number, author: string): Promise<ApiToken> {
    return this.pool.transaction(async (sql) => {
      const token = await sql.findOne(TokenEntity, { where: { id }, lock: { mode: 'pessimistic_write' } });
      if (!token) throw new NotFoundError(`There is no token ${id}.`);
      await sql.delete(TokenEntity, id);
      await audit(sql, author, 'token.revoke', [`Revoke token ${id}, "${token.name}".`]);
      return tokenOf(token);
    });
  }
}
