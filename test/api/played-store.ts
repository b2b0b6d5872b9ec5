import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { voidVerdict, type Verdict } from '@roundcall/core';
import { validateCompetition } from '@roundcall/core/competition';
import { readStatement, Store } from '@roundcall/store';
import { startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { Ledger, type Mark, type Setting } from './ledger.js';

export type MarkOf = (team: number, service: string) => Mark;

export const plain: Setting = {
  teams: [1, 2],
  services: [{ name: 'web', points: 1, enabled: true }],
  sla: { threshold: 2, penalty: 7.25 },
  phases: [],
};

export const fileOf = ({ teams, services, ...rest }: Setting) => ({
  name: 'Property',
  ...rest,
  teams: teams.map((number) => ({ number })),
  services: services.map((service) => ({ ...service, type: 'http', host: '127.0.0.1' })),
});

/** A store on a real PostgreSQL, empty at the start of each test of the file, whose rounds are played with no worker. */
export class PlayedStore {
  readonly secret = 'the-secret-of-the-tests-0123456789';
  postgres!: LabPostgres;
  databaseUrl!: string;
  store!: Store;

  constructor() {
    beforeAll(async () => {
      registerBuiltInTypes();
      this.postgres = await startEmbeddedPostgres();
      this.databaseUrl = await this.postgres.newDatabase();
      this.store = await Store.open(this);
    });
    beforeEach(this.empty);
    afterAll(async () => {
      await this.store?.close();
      await this.postgres?.remove();
    });
  }

  empty = async () => {
    await this.store.sql.query(`
      UPDATE competition SET version = NULL, file_version = NULL, round = 0, next_round_at = NULL, paused = false;
      DELETE FROM rulings; DELETE FROM adjustments; DELETE FROM results; DELETE FROM standings; DELETE FROM rounds;
      DELETE FROM marks; DELETE FROM checkpoints; DELETE FROM teams; DELETE FROM users; DELETE FROM audit`);
    await this.store.signatures.begin(this.store.sql, 'new');
  };

  apply = async (file: object) => {
    const { competition, errors } = await validateCompetition(JSON.stringify(file), { edits: undefined });
    expect(errors).toEqual([]);
    return this.store.competitions.apply(competition!, 'file');
  };

  /** Opens a round now and stores the marks. It is left open. */
  openRound = async (markOf: MarkOf) => {
    const { store } = this;
    await store.sql.query('UPDATE competition SET next_round_at = NULL');
    const round = await store.rounds.open();
    const verdicts = (round?.plan ?? []).flatMap(({ service, points, outOf = points, teams }) =>
      teams.flatMap((team): Verdict[] => {
        const status = markOf(team, service);
        const unjudged = voidVerdict({ round: round!.number, team, service }, 'stalled', 'It stalled.');
        if (status === 'lost' || status === 'void') return status === 'void' ? [unjudged] : [];
        const earned = { up: outOf, partial: Ledger.partial, down: 0 }[status];
        const error = status === 'down' ? `It refused in round ${round!.number}.` : null;
        return [{ ...unjudged, cause: undefined, status, error, points: earned }];
      }),
    );
    if (round) await store.results.record(round.number, round.seed, verdicts);
    return round;
  };

  play = async (markOf: MarkOf, rounds = 1) => {
    for (let count = 0; count < rounds; count++)
      await this.store.rounds.close((await this.openRound(markOf))!);
  };

  totals = async () => {
    const scores = await this.store.scores.snapshot((sql, current) => this.store.scores.byTeam(sql, current));
    return [...scores.values()].map(({ total }) => total);
  };

  statement = (team: number) =>
    this.store.scores.snapshot((sql, current) =>
      readStatement(sql, current, this.store.scores, team, { grades: true }),
    );

  differences = async () => (await this.store.scores.verify()).differences;
}
