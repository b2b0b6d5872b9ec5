import type { UserConfig } from '@roundcall/core/competition';
import { columnsOf, type Sql } from '../database/database.js';
import { loginOf } from './entities.js';

/**
 * Makes the accounts agree with a competition's `users`. A password that was changed since stays,
 * unless the file's own value changed. Nothing is hashed here, so a long list is quick.
 */
export async function applyFileUsers(
  sql: Sql,
  before: readonly UserConfig[],
  after: readonly UserConfig[],
): Promise<void> {
  const earlier = new Map(before.map(({ username, password }) => [loginOf(username), password]));
  const rows = after.map((user) => ({ ...user, login: loginOf(user.username) }));
  const reset = rows.filter(({ login, password }) => earlier.get(login) !== password);
  await sql.query('DELETE FROM users WHERE in_file AND login NOT IN (SELECT unnest($1::text[]))', [
    rows.map(({ login }) => login),
  ]);
  await sql.query(
    `INSERT INTO users (login, username, role, team, in_file)
     SELECT *, true FROM unnest($1::text[], $2::text[], $3::text[], $4::int[])
     ON CONFLICT (login) DO UPDATE
       SET username = excluded.username, role = excluded.role, team = excluded.team, in_file = true,
         directory = NULL
     WHERE (users.username, users.role, users.team, users.in_file)
       IS DISTINCT FROM (excluded.username, excluded.role, excluded.team, true)`,
    columnsOf(rows, ['login', 'username', 'role', 'team']),
  );
  await sql.query(
    'UPDATE users SET hash = NULL, epoch = epoch + 1 WHERE login IN (SELECT unnest($1::text[]))',
    [reset.map(({ login }) => login)],
  );
}
