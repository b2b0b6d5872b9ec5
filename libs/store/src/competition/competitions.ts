import { InputError, suggest } from '@roundcall/input';
import {
  describeChanges,
  type Competition,
  type ServiceConfig,
  type TeamConfig,
} from '@roundcall/core/competition';
import { stateOf, type Progress, type State } from '@roundcall/core/rounds';
import type { BoardSettings } from '@roundcall/routes';
import { applyFileUsers } from '../accounts/file-users.js';
import { audit, commandLine } from '../audit/audit-log.js';
import { columnsOf, type Sql } from '../database/database.js';
import { VersionEntity } from '../database/entities.js';
import { CompetitionSealer } from '../record/competition-sealer.js';
import { ConflictError, NotFoundError } from './refused-changes.js';

/** The competition as it stands. Times are milliseconds on the database's clock. */
export interface Current extends Progress {
  competition: Competition | undefined;
  version: number | null;
  /** The version that holds the file which was applied last, without any edit from the dashboard. */
  fileVersion: number | null;
  /** Grows with every change that the scoreboard could show. */
  revision: number;
  /** Grows with every decision, announcement and opening, even while grades are withheld. */
  judged: number;
  state: State;
  now: number;
  nextRoundAt: number | null;
  board: BoardSettings;
  /** The round and the revision that the public sees, which a freeze holds back. */
  shown: { round: number; revision: number };
}

export function competitionOf({ competition }: Current): Competition {
  if (!competition) throw new ConflictError('There is no competition yet. Apply one first.');
  return competition;
}

export function teamOf({ competition }: Current, number: number): TeamConfig {
  const team = competition?.config.teams.find((entry) => entry.number === number);
  if (!team) throw new NotFoundError(`There is no team ${number}.`);
  return team;
}

export function serviceOf({ competition }: Current, name: string): ServiceConfig {
  const services = competition?.config.services ?? [];
  const service = services.find((entry) => entry.name === name);
  if (service) return service;
  const names = services.map((entry) => entry.name);
  throw new NotFoundError(`There is no service "${name}".${suggest(name, names)}`);
}

export const wrongSecret = (): InputError =>
  new InputError(
    'ROUNDCALL_SECRET is not the secret that this database was sealed with. Set the original one.',
  );

export async function bumpRevision(sql: Sql): Promise<void> {
  await sql.query('UPDATE competition SET revision = revision + 1');
}

/** Where a competition came from: a file as it is, the dashboard, or a file with the dashboard's edits laid over it. */
type Source = 'file' | 'dashboard' | { file: Competition; notes: string[] };

/** An edit cannot know how the file wrote its paths. */
function withPathsOf(before: Competition | undefined, edited: Competition): Competition {
  if (!before?.paths) return edited;
  const written = { ...before.paths.written, ...edited.paths?.written };
  return { ...edited, paths: { ...before.paths, written } };
}

export class Competitions {
  private readonly sealer: CompetitionSealer;
  private readonly cache = new Map<number, Competition>();

  constructor(
    private readonly pool: Sql,
    secret: string,
  ) {
    this.sealer = new CompetitionSealer(secret);
  }

  async current(sql: Sql = this.pool): Promise<Current> {
    const [row] = await sql.query<[Omit<Current, 'competition' | 'state'>]>(`
      SELECT version, file_version AS "fileVersion", paused, ended, round, revision, judged,
        (extract(epoch FROM clock_timestamp()) * 1000)::float8 AS now,
        (extract(epoch FROM next_round_at) * 1000)::float8 AS "nextRoundAt",
        json_build_object('frozen', frozen_round IS NOT NULL, 'hideNames', hide_names, 'private', private, 'grades', grades) AS board,
        json_build_object('round', coalesce(frozen_round, round), 'revision', coalesce(frozen_revision, revision)) AS shown
      FROM competition`);
    const competition = row.version === null ? undefined : await this.version(row.version, sql);
    return {
      ...row,
      competition,
      state: competition ? stateOf(competition.config, row, row.now) : 'waiting',
    };
  }

  /** Whatever changes the competition or its scores runs in here, one at a time across all processes. */
  locked<Value>(
    work: (sql: Sql, current: Current) => Promise<Value>,
    outer: Sql = this.pool,
  ): Promise<Value> {
    const run = async (sql: Sql): Promise<Value> => {
      await sql.query('SELECT 1 FROM competition FOR UPDATE');
      return work(sql, await this.current(sql));
    };
    return outer.queryRunner?.isTransactionActive ? run(outer) : outer.transaction(run);
  }

  async version(version: number, sql: Sql = this.pool): Promise<Competition> {
    const competition =
      this.cache.get(version) ??
      this.sealer.open((await sql.findOneByOrFail(VersionEntity, { version })).sealed);
    if (!competition) throw wrongSecret();
    if (this.cache.size > 4) this.cache.clear();
    this.cache.set(version, competition);
    return competition;
  }

  /** Stores a competition for the rounds to come, and says what changed. */
  apply(given: Competition, source: Source, outer?: Sql, author: string = commandLine): Promise<string[]> {
    return this.locked(async (sql, current) => {
      const before = current.competition;
      const competition = source === 'dashboard' ? withPathsOf(before, given) : given;
      const { config } = competition;
      const changes = describeChanges(before?.config, config);
      const version = await this.keep(competition, current.version, sql);
      if (version !== current.version) {
        await sql.query('UPDATE teams SET retired = true');
        await sql.query(
          `INSERT INTO teams (number, name) SELECT * FROM unnest($1::int[], $2::text[])
           ON CONFLICT (number) DO UPDATE SET name = excluded.name, retired = false`,
          columnsOf(config.teams, ['number', 'name']),
        );
      }
      await applyFileUsers(sql, before?.config.users ?? [], config.users);
      const lines = [...changes, ...(typeof source === 'object' ? source.notes : [])];
      if (changes.length > 0) await audit(sql, author, 'competition.apply', lines);
      let fileVersion = source === 'file' ? version : current.fileVersion;
      if (typeof source === 'object') fileVersion = await this.keep(source.file, fileVersion, sql);
      // Staff's own pause or resume stands until the file's value changes.
      const paused =
        before?.config.rounds.paused === config.rounds.paused ? current.paused : config.rounds.paused;
      await sql.query(
        `UPDATE competition SET version = $1, file_version = $2, paused = $3, revision = revision + 1,
           next_round_at = CASE WHEN next_round_at IS NOT NULL THEN least(next_round_at, now() + $4 * interval '1 second') END`,
        [version, fileVersion, paused, config.rounds.interval + config.rounds.jitter],
      );
      return changes;
    }, outer);
  }

  /** The version that holds this competition: `last` if it does, or else a new one. */
  private async keep(competition: Competition, last: number | null, sql: Sql): Promise<number> {
    if (last !== null && JSON.stringify(await this.version(last, sql)) === JSON.stringify(competition))
      return last;
    return (await sql.save(VersionEntity, { sealed: this.sealer.seal(competition) })).version;
  }

  async setProgress(change: { paused?: boolean; ended?: boolean }, sql: Sql = this.pool): Promise<void> {
    await sql.query(
      'UPDATE competition SET paused = coalesce($1, paused), ended = coalesce($2, ended), revision = revision + 1',
      [change.paused, change.ended],
    );
  }
}
