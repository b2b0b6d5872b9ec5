import { IsNull } from 'typeorm';
import { InputError } from '@roundcall/input';
import type { SheetEntry, User } from '@roundcall/routes';
import { audit, commandLine } from '../audit/audit-log.js';
import { teamOf, type Competitions, type Current } from '../competition/competitions.js';
import { ConflictError, NotFoundError } from '../competition/refused-changes.js';
import { columnsOf, type Sql } from '../database/database.js';
import { describeGrant, loginOf, UserEntity, type Account, type Grant } from './entities.js';
import { generatePassword, newPassword } from './passwords.js';

/** `password` is there when it was generated. It cannot be read again. */
export interface UserWithPassword {
  user: User;
  password?: string;
}

function userOf({ id, username, role, team, inFile, directory, lastLoginAt }: Account): User {
  return {
    id,
    username,
    role,
    team,
    inFile,
    inDirectory: Boolean(directory),
    lastLoginAt: lastLoginAt?.toISOString() ?? null,
  };
}

export function checkGrant({ role, team }: Grant, current: Current): void {
  if (role === 'blue' && team === null) throw new InputError('The blue role needs a team.');
  if (role !== 'blue' && team !== null) throw new InputError('Only the blue role has a team.');
  if (team !== null) teamOf(current, team);
}

// Someone must be able to sign in while the directory is down.
const localStaff = { role: 'staff', directory: IsNull() } as const;

function checkLocal({ username, directory }: Account): void {
  if (directory)
    throw new ConflictError(
      `"${username}" signs in through the directory. Change the password or the groups there.`,
    );
}

export function freeName(wanted: string, taken: ReadonlySet<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(loginOf(name)); count++) name = `${wanted}-${count}`;
  return name;
}

/** Passwords are hashed before the lock is taken, so that no round waits for one. */
export class Users {
  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
  ) {}

  async list(): Promise<User[]> {
    const order = { team: { direction: 'ASC', nulls: 'FIRST' }, login: 'ASC' } as const;
    return (await this.pool.find(UserEntity, { order })).map(userOf);
  }

  async add(
    username: string,
    grant: Grant,
    chosen: string | undefined,
    author: string,
  ): Promise<UserWithPassword> {
    const { hash, password } = await newPassword(chosen);
    return this.competitions.locked(async (sql, current) => {
      checkGrant(grant, current);
      if (await sql.existsBy(UserEntity, { login: loginOf(username) }))
        throw new ConflictError(`There is a user called "${username}" already. Choose another name.`);
      return { user: await this.insert(sql, { username, ...grant, hash }, author), password };
    });
  }

  setGrant(id: number, grant: Grant, author: string): Promise<User> {
    return this.competitions.locked(async (sql, current) => {
      checkGrant(grant, current);
      const account = await this.changeable(sql, id, grant.role === 'staff');
      checkLocal(account);
      await sql.update(UserEntity, id, grant);
      await audit(sql, author, 'user.role', [
        `Change "${account.username}" from ${describeGrant(account)} to ${describeGrant(grant)}.`,
      ]);
      return userOf({ ...account, ...grant });
    });
  }

  remove(id: number, author: string): Promise<User> {
    return this.competitions.locked(async (sql) => {
      const account = await this.changeable(sql, id, false);
      await sql.delete(UserEntity, id);
      await audit(sql, author, 'user.remove', [`Remove the user "${account.username}".`]);
      return userOf(account);
    });
  }

  /** Ends the user's sessions, except the one whose digest is `keptSession`. */
  async setPassword(
    id: number,
    chosen: string | undefined,
    author: string,
    keptSession?: string,
  ): Promise<UserWithPassword> {
    const { hash, password } = await newPassword(chosen);
    return this.pool.transaction(async (sql) => {
      await sql.update(UserEntity, id, { hash, epoch: () => 'epoch + 1' });
      const account = await this.find(sql, id);
      checkLocal(account);
      await sql.query('UPDATE sessions SET epoch = $1 WHERE digest = $2 AND epoch = $1 - 1', [
        account.epoch,
        keptSession,
      ]);
      await audit(sql, author, 'user.password', [`Change the password of "${account.username}".`]);
      return { user: userOf(account), password };
    });
  }

  /** Makes a staff user if there is none. */
  async addFirstStaff(): Promise<UserWithPassword | undefined> {
    const { hash, password } = await generatePassword();
    return this.competitions.locked(async (sql) => {
      if (await sql.existsBy(UserEntity, localStaff)) return undefined;
      const taken = await sql.find(UserEntity, { select: { login: true } });
      const username = freeName('admin', new Set(taken.map(({ login }) => login)));
      const user = await this.insert(sql, { username, role: 'staff', team: null, hash }, commandLine);
      return { user, password };
    });
  }

  /** Generates a password for a staff user, who is added if need be. */
  async resetStaff(username: string): Promise<UserWithPassword> {
    const account = await this.pool.findOneBy(UserEntity, { login: loginOf(username) });
    if (!account) return this.add(username, { role: 'staff', team: null }, undefined, commandLine);
    if (account.role !== 'staff')
      throw new ConflictError(`"${account.username}" has the ${account.role} role. Give another name.`);
    return this.setPassword(account.id, undefined, commandLine);
  }

  /** Adds a blue user to each team that has none. With `reset`, the others get new passwords too. */
  async makeSheet(
    { teams: wanted, reset }: { teams?: number[]; reset?: boolean },
    author: string,
  ): Promise<SheetEntry[]> {
    const plan = async (sql: Sql, current: Current): Promise<Omit<SheetEntry, 'password'>[]> => {
      const accounts = await sql.find(UserEntity, { order: { login: 'ASC' } });
      const taken = new Set(accounts.map(({ login }) => login));
      const members = new Map<number | null, string[]>();
      for (const { team, username } of accounts.filter(({ directory }) => !directory))
        members.set(team, [...(members.get(team) ?? []), username]);
      const teams = wanted
        ? [...new Set(wanted)].map((number) => teamOf(current, number))
        : (current.competition?.config.teams ?? []);
      return teams.flatMap(({ number: team, name: teamName }) => {
        const existing = members.get(team);
        const usernames = existing ? (reset ? existing : []) : [freeName(`team${team}`, taken)];
        return usernames.map((username) => ({ team, teamName, username }));
      });
    };

    const planned = await plan(this.pool, await this.competitions.current());
    const rows: (SheetEntry & { login: string; hash: string })[] = [];
    // In turn, so that a sign-in does not wait behind the whole sheet.
    for (const entry of planned)
      rows.push({ ...entry, login: loginOf(entry.username), ...(await generatePassword()) });
    if (rows.length === 0) return [];

    await this.competitions.locked(async (sql, current) => {
      if (JSON.stringify(await plan(sql, current)) !== JSON.stringify(planned))
        throw new ConflictError('The teams or their users changed meanwhile. Make the sheet again.');
      await sql.query(
        `INSERT INTO users (login, username, team, hash, role)
         SELECT *, 'blue' FROM unnest($1::text[], $2::text[], $3::int[], $4::text[])
         ON CONFLICT (login) DO UPDATE SET hash = excluded.hash, epoch = users.epoch + 1`,
        columnsOf(rows, ['login', 'username', 'team', 'hash']),
      );
      const lines = rows.map(
        ({ username, team }) => `Generate a password for "${username}" of team ${team}.`,
      );
      await audit(sql, author, 'user.sheet', lines);
    });
    return rows.map(({ login, hash, ...entry }) => entry);
  }

  private async insert(
    sql: Sql,
    fields: Grant & { username: string; hash: string },
    author: string,
  ): Promise<User> {
    const account = await sql.save(UserEntity, { ...fields, login: loginOf(fields.username) });
    await audit(sql, author, 'user.add', [`Add the user "${fields.username}" (${describeGrant(fields)}).`]);
    return userOf(account);
  }

  private async find(sql: Sql, id: number): Promise<Account> {
    const account = await sql.findOneBy(UserEntity, { id });
    if (!account) throw new NotFoundError(`There is no user ${id}.`);
    return account;
  }

  private async changeable(sql: Sql, id: number, staysStaff: boolean): Promise<Account> {
    const account = await this.find(sql, id);
    if (account.inFile)
      throw new ConflictError(
        `"${account.username}" is in the competition's "users". Edit the competition instead.`,
      );
    if (
      account.role === 'staff' &&
      !account.directory &&
      !staysStaff &&
      (await sql.countBy(UserEntity, localStaff)) === 1
    )
      throw new ConflictError(`"${account.username}" is the only staff user. Add another one first.`);
    return account;
  }
}
