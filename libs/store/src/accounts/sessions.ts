import type { Caller } from '@roundcall/routes';
import type { Competitions } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { loginOf, type Account } from './entities.js';
import { hashPassword, matchesHash, sameSecret } from './passwords.js';

export const sessionSeconds = 24 * 60 * 60;
// A whole team may share one user.
const maxSessionsPerUser = 200;

export type SignedIn = Caller & Pick<Account, 'id' | 'epoch'>;

/** A session is stored as a digest, so a copy of the database signs nobody in. */
export class Sessions {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
  ) {}

  /** The user, if this is that user's password. */
  async verify(username: string, password: string): Promise<SignedIn | undefined> {
    const login = loginOf(username);
    const [row] = await this.pool.query<(SignedIn & { hash: string | null; version: number })[]>(
      'SELECT users.id, username, role, team, epoch, hash, version FROM users, competition WHERE login = $1 AND directory IS NULL',
      [login],
    );
    if (!row) return undefined;
    const { hash, version, ...user } = row;
    if (hash !== null) return (await matchesHash(password, hash)) ? user : undefined;

    const { config } = await this.competitions.version(version);
    const inFile = config.users.find((entry) => loginOf(entry.username) === login);
    if (!inFile || !sameSecret(password, inFile.password)) return undefined;
    await this.pool.query('UPDATE users SET hash = $3 WHERE id = $1 AND epoch = $2', [
      user.id,
      user.epoch,
      await hashPassword(password),
    ]);
    return user;
  }

  async start({ id, epoch }: SignedIn, digest: string): Promise<void> {
    await this.pool.query(
      `WITH seen AS (UPDATE users SET last_login_at = now() WHERE id = $2 RETURNING id),
         dropped AS (DELETE FROM sessions WHERE user_id = $2 AND (epoch < $3 OR expires_at < now() OR digest IN (
           SELECT digest FROM sessions WHERE user_id = $2 ORDER BY expires_at DESC OFFSET $5)))
       INSERT INTO sessions SELECT $1, id, $3, now() + $4 * interval '1 second' FROM seen`,
      [digest, id, epoch, sessionSeconds, maxSessionsPerUser - 1],
    );
  }

  async find(digest: string): Promise<Caller | undefined> {
    const [caller] = await this.pool.query<Caller[]>(
      `SELECT username, role, team FROM sessions JOIN users ON users.id = user_id AND users.epoch = sessions.epoch
       WHERE digest = $1 AND expires_at > now()`,
      [digest],
    );
    return caller;
  }

  async end(digest: string): Promise<void> {
    await this.pool.query('DELETE FROM sessions WHERE digest = $1', [digest]);
  }
}
