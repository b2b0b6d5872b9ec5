import { Inject, Injectable } from '@nestjs/common';
import {
  entryOf,
  type CompetitionConfig,
  type ServiceConfig,
  type TeamChanges,
  type TeamConfig,
} from '@roundcall/core/competition';
import { checkFor, offers, planRound, slotKey, startingPoolOf } from '@roundcall/core/rounds';
import type { TeamPool, TeamService, TeamView } from '@roundcall/routes';
import { penaltyOf, scoreOf, sumsByTeam, toPoints, uptimeOf } from '@roundcall/core/scoring';
import { competitionOf, readStandings, Store, teamOf, type Current, type Sql } from '@roundcall/store';
import { sightOf } from '../scoreboard/sight.js';
import { infoFields } from './editable-info.js';

const recentRounds = 30;

function poolOf(team: TeamConfig, service: ServiceConfig): string | null {
  return (entryOf(team.overrides, service.name)?.credentials ?? service.credentials)?.pool ?? null;
}

export function poolsOf(config: CompetitionConfig, team: TeamConfig, changes?: TeamChanges): TeamPool[] {
  return Object.keys({ ...config.pools, ...team.pools }).map((name) => ({
    name,
    services: config.services
      .filter((service) => offers(team, service) && poolOf(team, service) === name)
      .map((service) => service.name),
    users: startingPoolOf(config, team, name).map(({ username }) => ({
      username,
      changed: entryOf(entryOf(changes?.passwords, name), username) !== undefined,
    })),
  }));
}

/** Builds what a blue team sees of itself. */
@Injectable()
export class TeamViews {
  constructor(@Inject(Store) private readonly store: Store) {}

  of(number: number, official: boolean): Promise<TeamView> {
    return this.store.scores.snapshot((sql, current) =>
      this.build(sql, current, teamOf(current, number), official),
    );
  }

  private async build(sql: Sql, current: Current, team: TeamConfig, official: boolean): Promise<TeamView> {
    const { config } = competitionOf(current);
    const { round, now } = current;
    const { number } = team;
    const standings = await readStandings(sql, number);
    const changes = (await this.store.teams.changes(number, sql)).get(number);
    const { statuses, newest } = await this.store.record.recent(sql, number, round - recentRounds + 1, round);
    const adjustments = (await this.store.adjustments.list(number, sql)).filter(({ undoneAt }) => !undoneAt);
    const due = new Map(
      planRound({ ...config, teams: [team] }, now, round + 1).map((group) => [group.service, group]),
    );

    const serviceOf = (service: ServiceConfig): TeamService => {
      const { name, type } = service;
      const { host, port = null, points } = checkFor({ config, round, seed: '' }, team, service);
      const standing = standings.get(slotKey(number, name));
      const { points: worth = points, sla = service.sla ?? config.sla } = due.get(name) ?? {};
      return {
        name,
        type,
        host,
        port,
        enabled: due.has(name),
        worth,
        points: toPoints(standing?.points ?? 0),
        penalties: toPoints(standing?.penalties ?? 0),
        uptime: uptimeOf(standing),
        sla: sla
          ? {
              threshold: sla.threshold,
              penalty: toPoints(penaltyOf(sla, standing?.strikes ?? 0)),
              streak: standing?.streak ?? 0,
            }
          : null,
        pool: poolOf(team, service),
        last: newest.find((result) => result.service === name) ?? null,
        recent: statuses.filter((slot) => slot.service === name).map(({ service, ...slot }) => slot),
      };
    };
    const services = config.services.filter((service) => offers(team, service)).map(serviceOf);
    const extras = await this.store.scores.extras(sql, current, sightOf(official, current), { team: number });
    return {
      number,
      name: team.name,
      enabled: team.enabled,
      round,
      ...scoreOf(sumsByTeam(standings.values()).get(number), extras),
      adjustments: adjustments.map(({ id, round, points, reason }) => ({ id, round, points, reason })),
      services,
      retired: [...standings.values()]
        .filter(({ service }) => !services.some(({ name }) => name === service))
        .map((standing) => ({
          name: standing.service,
          points: toPoints(standing.points),
          penalties: toPoints(standing.penalties),
          uptime: uptimeOf(standing),
          lastRound: standing.round,
        })),
      pools: poolsOf(config, team, changes),
      info: infoFields(config, team, changes),
    };
  }
}
