import type { DataSource } from 'typeorm';
import { Competitions } from './competition/competitions.js';
import { Teams } from './competition/teams.js';
import { openDatabase, type Sql } from './database/database.js';
import { Results } from './rounds/results.js';
import { Rounds } from './rounds/rounds.js';
import { Scores } from './scores/scores.js';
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
  readonly rounds: Rounds;
  readonly results: Results;
  readonly scores: Scores;
  readonly workers: Workers;

  private constructor(
    private readonly source: DataSource,
    secret: string,
  ) {
    const sql = (this.sql = source.manager);
    this.competitions = new Competitions(sql, secret);
    this.teams = new Teams(sql, secret);
    this.rounds = new Rounds(sql, this.competitions);
    this.results = new Results(sql, secret);
    this.scores = new Scores(sql, this.competitions);
    this.workers = new Workers(sql);
  }

  /** Connects, migrates, and makes sure that the secret opens what is stored. */
  static async open({ databaseUrl, secret }: StoreSettings): Promise<Store> {
    const store = new Store(await openDatabase(databaseUrl), secret);
    try {
      await store.competitions.current();
    } catch (error) {
      await store.close();
      throw error;
    }
    return store;
  }

  async ping(): Promise<void> {
    await this.sql.query('SELECT 1').catch(() => {
      throw new Error('The database does not answer.');
    });
  }

  close(): Promise<void> {
    return this.source.destroy();
  }
}
