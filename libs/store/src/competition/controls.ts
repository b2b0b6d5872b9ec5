import type { CompetitionConfig } from '@roundcall/core/competition';
import { stateOf, type State } from '@roundcall/core/rounds';
import { audit } from '../audit/audit-log.js';
import type { Sql } from '../database/database.js';
import { competitionOf, serviceOf, teamOf, type Competitions, type Current } from './competitions.js';
import { ConflictError } from './refused-changes.js';

const moves = {
  start: { change: { paused: false, ended: false }, line: 'Start the competition.' },
  pause: { change: { paused: true }, line: 'Pause the competition.' },
  resume: { change: { paused: false }, line: 'Resume the competition.' },
  end: { change: { ended: true }, line: 'End the competition.' },
};

export type Move = keyof typeof moves;

/** Staff's switches. None of them touches a round that is open. */
export class Controls {
  constructor(private readonly competitions: Competitions) {}

  move(move: Move, author: string): Promise<State> {
    return this.competitions.locked(async (sql, current) => {
      const { change, line } = moves[move];
      if (move === 'start') await this.clearStart(sql, current, author);
      const { paused, ended } = { ...current, ...change };
      if (paused !== current.paused || ended !== current.ended) {
        await this.competitions.setProgress(change, sql);
        await audit(sql, author, `competition.${move}`, [line]);
      }
      return (await this.competitions.current(sql)).state;
    });
  }

  enableTeam(number: number, enabled: boolean, author: string): Promise<string[]> {
    return this.competitions.locked((sql, current) => {
      const chosen = teamOf(current, number);
      const { teams } = competitionOf(current).config;
      const edit = { teams: teams.map((team) => (team === chosen ? { ...team, enabled } : team)) };
      return this.edit(sql, current, edit, author);
    });
  }

  enableService(name: string, enabled: boolean, author: string): Promise<string[]> {
    return this.competitions.locked((sql, current) => {
      const chosen = serviceOf(current, name);
      const { services } = competitionOf(current).config;
      const edit = {
        services: services.map((service) => (service === chosen ? { ...service, enabled } : service)),
      };
      return this.edit(sql, current, edit, author);
    });
  }

  private async clearStart(sql: Sql, current: Current, author: string): Promise<void> {
    const { config } = competitionOf(current);
    const state = stateOf(config, { ...current, ...moves.start.change }, current.now);
    if (state === 'ended')
      throw new ConflictError(
        'The competition has reached its rounds.end or rounds.count. Edit that to play more rounds.',
      );
    if (state !== 'waiting') return;
    const { start, ...rounds } = config.rounds;
    const now = new Date(current.now).toISOString();
    // A break that is under way ends now. What has passed of it stays, since deadlines did not run in it.
    const breaks = rounds.breaks?.map((rest) =>
      Date.parse(rest.from) < Date.parse(now) && current.now < Date.parse(rest.until)
        ? { ...rest, until: now }
        : rest,
    );
    const started = start && Date.parse(start) <= current.now;
    await this.edit(
      sql,
      current,
      { rounds: { ...rounds, ...(started && { start }), ...(breaks && { breaks }) } },
      author,
    );
  }

  private edit(
    sql: Sql,
    current: Current,
    edit: Partial<CompetitionConfig>,
    author: string,
  ): Promise<string[]> {
    const { config, types } = competitionOf(current);
    return this.competitions.apply({ config: { ...config, ...edit }, types }, 'dashboard', sql, author);
  }
}
