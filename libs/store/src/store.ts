import type { DataSource } from 'typeorm';
import { withDeadline } from '@roundcall/runtime';
import { DirectoryUsers } from './accounts/directory-users.js';
import { Sessions } from './accounts/sessions.js';
import { Tokens } from './accounts/tokens.js';
import { Users } from './accounts/users.js';
import { AuditLog } from './audit/audit-log.js';
import { Competitions } from './competition/competitions.js';
import { Controls } from './competition/controls.js';
import { PublicBoard } from './competition/public-board.js';
import { SelfTests } from './competition/self-tests.js';
import { Teams } from './competition/teams.js';
import { checkWritable, openDatabase, urlOf, type Sql } from './database/database.js';
import { Exports } from './export/exports.js';
import { listAwards } from './judging/awards.js';
import { Judging } from './judging/judging.js';
import { Signatures } from './record/signatures.js';
import { takeUpRecord } from './record/take-up.js';
import { Resets } from './reset/resets.js';
import { Results } from './rounds/results.js';
import { Rounds } from './rounds/rounds.js';
import { Adjustments } from './rulings/adjustments.js';
import { Rulings } from './rulings/rulings.js';
import { Scores } from './scores/scores.js';
import { RoundRecord } from './watch/round-record.js';
import { Trials } from './watch/trials.js';
import { Workers } from './workers/workers.js';

export interface StoreSettings {
  databaseUrl: string;
  secret: string;
}

/** One pool of connections, and the queries of each subject. */
export class Store {
  readonly sql: Sql;
  readonly competitions: Competitions;
  readonly teams: Teams;
  readonly selfTests: SelfTests;
  readonly rounds: Rounds;
  readonly results: Results;
  readonly scores: Scores;
  readonly workers: Workers;
  readonly sessions: Sessions;
  readonly tokens: Tokens;
  readonly users: Users;
  readonly directoryUsers: DirectoryUsers;
  readonly audit: AuditLog;
  readonly controls: Controls;
  readonly publicBoard: PublicBoard;
  readonly exports: Exports;
  readonly rulings: Rulings;
  readonly adjustments: Adjustments;
  readonly signatures: Signatures;
  readonly judging: Judging;
  readonly resets: Resets;
  readonly record: RoundRecord;
  readonly trials: Trials;

  private constructor(
    private readonly source: DataSource,
    secret: string,
  ) {
    const sql = (this.sql = source.manager);
    this.competitions = new Competitions(sql, secret);
    this.teams = new Teams(sql, secret);
    this.selfTests = new SelfTests(sql);
    this.signatures = new Signatures(secret);
    this.rounds = new Rounds(sql, this.competitions, this.signatures);
    this.results = new Results(sql, secret, this.signatures);
    this.scores = new Scores(sql, this.competitions, this.signatures, { list: listAwards });
    this.judging = new Judging(sql, this.competitions, this.signatures, secret);
    this.workers = new Workers(sql);
    this.sessions = new Sessions(sql, this.competitions);
    this.tokens = new Tokens(sql, this.competitions);
    this.users = new Users(sql, this.competitions);
    this.directoryUsers = new DirectoryUsers(sql);
    this.audit = new AuditLog(sql);
    this.controls = new Controls(this.competitions);
    this.publicBoard = new PublicBoard(this.competitions, this.scores);
    this.exports = new Exports(sql, this.scores);
    this.rulings = new Rulings(sql, this.competitions, this.scores, this.signatures);
    this.adjustments = new Adjustments(sql, this.competitions, this.signatures);
    this.resets = new Resets(sql, this.competitions, this.rulings, this.signatures);
    this.record = new RoundRecord(sql);
    this.trials = new Trials(sql);
  }

  /** Connects, migrates, and makes sure that the secret opens what is stored. */
  static async open({ databaseUrl, secret }: StoreSettings): Promise<Store> {
    const store = new Store(await openDatabase(databaseUrl), secret);
    try {
      await store.competitions.current();
      await takeUpRecord(store.sql, secret, store.competitions, store.signatures);
    } catch (error) {
      await store.close();
      throw error;
    }
    return store;
  }

  /** For other connections to the same database. */
  get databaseUrl(): string {
    return urlOf(this.source);
  }

  /** Rejects, with the reason, while nothing can be stored. */
  ready(): Promise<void> {
    return withDeadline(checkWritable(this.sql), 2000, 'The database');
  }

  close(): Promise<void> {
    return this.source.destroy();
  }
}
