import { Controller, Get, Inject, Param, Patch, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import { suggest } from '@roundcall/input';
import { decodePasswordList, passwordListLimits, readPasswordChange } from '@roundcall/core/pools';
import { teamRoutes as routes, type Reply, type TeamView } from '@roundcall/routes';
import { competitionOf, Store, teamOf } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Allowance } from '../http/allowance.js';
import { Refusal, tooOften } from '../http/refusals.js';
import { NumberParam, parseInput, parseJson, readBody, readJson } from '../http/request-input.js';
import { Official } from '../scoreboard/sight.js';
import { checkFit, infoFields, valueSchemaOf } from './editable-info.js';
import { poolsOf, TeamViews } from './team-views.js';

const changesAtOnce = 200;
const changeEveryMs = 1000;

@Controller('api/v1/teams/:team')
export class TeamsController {
  private readonly changes = new Allowance(changeEveryMs);

  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(TeamViews) private readonly views: TeamViews,
  ) {}

  @Get()
  @Rule(routes['GET /teams/:team'])
  view(@NumberParam('team') team: number, @Official() official: boolean): Promise<TeamView> {
    return this.views.of(team, official);
  }

  @Put('pools/:pool')
  @Rule(routes['PUT /teams/:team/pools/:pool'])
  async setPasswords(
    @NumberParam('team') number: number,
    @Param('pool') name: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PUT /teams/:team/pools/:pool'>> {
    this.countChange(number);
    const warnings: string[] = [];
    const warn = (row: number, sentence: string): void => void warnings.push(`Row ${row}: ${sentence}`);
    const text = decodePasswordList(await readBody(request, passwordListLimits.bytes), warn);
    const current = await this.store.competitions.current();
    const team = teamOf(current, number);
    const pools = poolsOf(competitionOf(current).config, team);
    const pool = pools.find((entry) => entry.name === name);
    if (!pool) {
      const names = pools.map((entry) => entry.name);
      throw new Refusal(404, `There is no pool "${name}".${suggest(name, names)}`);
    }
    // curl calls any body a form, so the text itself decides when the type does not.
    const isJson = request.is('json') || /^\s*\[\s*[{\]]/.test(text);
    const logins = readPasswordChange(
      isJson ? parseJson(text, routes['PUT /teams/:team/pools/:pool'].body) : text,
      pool.users.map(({ username }) => username),
      warn,
    );
    await this.store.teams.setPasswords(number, name, logins, author);
    const usernames = logins.map(({ username }) => username);
    return {
      changed: logins.length,
      usernames,
      fromRound: await this.nextRound(),
      ...(warnings.length > 0 && { warnings }),
    };
  }

  @Patch('info')
  @Rule(routes['PATCH /teams/:team/info'])
  async setInfo(
    @NumberParam('team') number: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /teams/:team/info'>> {
    this.countChange(number);
    const body = await readJson(request, routes['PATCH /teams/:team/info'].body);
    const current = await this.store.competitions.current();
    const team = teamOf(current, number);
    const { config } = competitionOf(current);
    const fields = infoFields(config, team);
    const values = Object.entries(body).map(([key, value]): [string, string | null] => {
      const field = fields.find((entry) => entry.key === key);
      if (field) return [key, parseInput(valueSchemaOf(field), value, key)];
      const keys = fields.map((entry) => entry.key);
      throw new Refusal(
        400,
        `"${key.slice(0, 100)}" is not a key that teams may change.${suggest(key, keys)}`,
      );
    });
    await checkFit(competitionOf(current), team, values);
    if (values.length > 0) await this.store.teams.setInfo(number, Object.fromEntries(values), author);
    const changes = (await this.store.teams.changes(number)).get(number);
    return { info: infoFields(config, team, changes), fromRound: await this.nextRound() };
  }

  /** Asked after the commit, so that no round which opened meanwhile is promised the change. */
  private async nextRound(): Promise<number> {
    return (await this.store.record.lastOpened()) + 1;
  }

  private countChange(team: number): void {
    const waitMs = this.changes.waitMs(String(team), changesAtOnce);
    if (waitMs > 0) throw tooOften(`Team ${team} has sent too many changes.`, waitMs);
    this.changes.use(String(team));
  }
}
