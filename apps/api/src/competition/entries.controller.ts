import { isDeepStrictEqual } from 'node:util';
import { Controller, Delete, Get, Inject, Param, Post, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import type { Problem } from '@roundcall/input';
import { formsOf, withEntryNames, type CompetitionConfig } from '@roundcall/core/competition';
import { competitionRoutes as routes, type Reply } from '@roundcall/routes';
import { competitionOf, Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { changedMeanwhile, Edits, loadBuiltInTypes } from './edits.js';

type Entry = Record<string, unknown>;
type Changed = Reply<'POST /competition/entries/:list'>;

const lists = {
  teams: { key: 'teams', noun: 'team', id: 'number' },
  services: { key: 'services', noun: 'service', id: 'name' },
} as const;
type List = (typeof lists)[keyof typeof lists];

const maxBodyBytes = 4 * 2 ** 20;

function listOf(name: string): List {
  if (name === 'teams' || name === 'services') return lists[name];
  throw new Refusal(404, 'The list must be "teams" or "services".');
}

const entriesIn = (config: CompetitionConfig, { key }: List): Entry[] =>
  config[key].map((entry) => ({ ...entry }));

function placeOf(entries: Entry[], list: List, id: string): number {
  const index = entries.findIndex((entry) => String(entry[list.id]) === id);
  if (index < 0) throw new Refusal(404, `There is no ${list.noun} "${id.slice(0, 100)}".`);
  return index;
}

/** What only made sense beside an entry goes with it: a service's overrides, and a team's place in services, injects and users. */
function withoutTraces(config: CompetitionConfig, { key }: List, id: string): CompetitionConfig {
  if (key === 'services')
    return {
      ...config,
      teams: config.teams.map(({ overrides: { [id]: gone, ...overrides }, ...team }) => ({
        ...team,
        overrides,
      })),
    };
  const without = <Item extends { teams?: number[] }>(item: Item): Item => ({
    ...item,
    teams: item.teams?.filter((number) => String(number) !== id),
  });
  return {
    ...config,
    services: config.services.map(without),
    injects: config.injects?.map(without),
    users: config.users.filter(({ team }) => String(team) !== id),
  };
}

/** One team or one service at a time, for the dashboard's forms. Each change is checked as the whole file would be. */
@Controller('api/v1/competition')
export class EntriesController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Edits) private readonly edits: Edits,
  ) {}

  @Get('forms')
  @Rule(routes['GET /competition/forms'])
  async forms(): Promise<Reply<'GET /competition/forms'>> {
    await loadBuiltInTypes();
    return formsOf(competitionOf(await this.store.competitions.current()));
  }

  @Get('entries/:list/:id')
  @Rule(routes['GET /competition/entries/:list/:id'])
  async read(@Param('list') name: string, @Param('id') id: string): Promise<{ entry: Entry | undefined }> {
    const list = listOf(name);
    const entries = entriesIn(competitionOf(await this.store.competitions.current()).config, list);
    return { entry: entries[placeOf(entries, list, id)] };
  }

  @Post('entries/:list')
  @Rule(routes['POST /competition/entries/:list'])
  async add(
    @Param('list') name: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Changed> {
    const list = listOf(name);
    const { entry } = await readJson(request, routes['POST /competition/entries/:list'].body, maxBodyBytes);
    return this.change(list, author, (config) => {
      const entries = entriesIn(config, list);
      if (entries.some((other) => String(other[list.id]) === String(entry[list.id])))
        throw new Refusal(409, `There is a ${list.noun} with that ${list.id} already. Choose another.`);
      return { file: { ...config, [list.key]: [...entries, entry] }, index: entries.length };
    });
  }

  @Put('entries/:list/:id')
  @Rule(routes['PUT /competition/entries/:list/:id'])
  async replace(
    @Param('list') name: string,
    @Param('id') id: string,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Changed> {
    const list = listOf(name);
    const { entry, was } = await readJson(
      request,
      routes['PUT /competition/entries/:list/:id'].body,
      maxBodyBytes,
    );
    if (String(entry[list.id]) !== id)
      throw new Refusal(
        400,
        `The ${list.id} identifies a ${list.noun}, so it cannot change. Add another instead.`,
      );
    return this.change(list, author, (config) => {
      const entries = entriesIn(config, list);
      const index = placeOf(entries, list, id);
      if (was && !isDeepStrictEqual(was, entries[index])) throw changedMeanwhile(`this ${list.noun}`);
      entries[index] = entry;
      return { file: { ...config, [list.key]: entries }, index };
    });
  }

  @Delete('entries/:list/:id')
  @Rule(routes['DELETE /competition/entries/:list/:id'])
  retire(@Param('list') name: string, @Param('id') id: string, @Author() author: string): Promise<Changed> {
    const list = listOf(name);
    return this.change(list, author, (whole) => {
      const config = withoutTraces(whole, list, id);
      const entries = entriesIn(config, list);
      entries.splice(placeOf(entries, list, id), 1);
      return { file: { ...config, [list.key]: entries } };
    });
  }

  /** `index` is the place of the entry that was written, whose problems are worded for its form. */
  private async change(
    list: List,
    author: string,
    edit: (config: CompetitionConfig) => { file: object; index?: number },
  ): Promise<Changed> {
    for (;;) {
      const current = await this.store.competitions.current();
      const { file, index } = edit(competitionOf(current).config);
      const own = `${list.key}[${index}]`;
      const word = ({ message }: Problem): string =>
        withEntryNames(message.replaceAll(`${own}.`, '').replace(own, `The ${list.noun}`), file);
      const { competition, errors, warnings } = await this.edits.validate(JSON.stringify(file), current);
      if (!competition) throw new Refusal(400, errors.slice(0, 10).map(word).join('\n'));
      const applied = await this.edits.apply(competition, current.version, author);
      if (applied)
        return {
          changes: applied.changes,
          warnings: warnings.filter(({ path }) => path.startsWith(own)).map(word),
        };
    }
  }
}
