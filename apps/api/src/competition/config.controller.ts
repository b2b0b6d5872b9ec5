import { Controller, Get, HttpCode, Inject, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { competitionLimits, describeChanges } from '@roundcall/core/competition';
import { competitionRoutes as routes, type Preview, type Reply } from '@roundcall/routes';
import { competitionOf, Store } from '@roundcall/store';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { competitionYaml } from './competition-yaml.js';
import { changedMeanwhile, Edits } from './edits.js';

// JSON's escapes make a file somewhat larger.
const maxBodyBytes = competitionLimits.bytes * 1.5;

@Controller('api/v1/competition')
export class ConfigController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Edits) private readonly edits: Edits,
  ) {}

  @Get('config')
  @Rule(routes['GET /competition/config'])
  async config(): Promise<Reply<'GET /competition/config'>> {
    const { competition, version } = await this.store.competitions.current();
    return { yaml: competition ? competitionYaml(competition) : '', version };
  }

  @Get('config.yaml')
  @Rule(routes['GET /competition/config.yaml'])
  async download(@Res() response: Response): Promise<void> {
    const yaml = competitionYaml(competitionOf(await this.store.competitions.current()));
    response.attachment('competition.yaml').type('application/yaml').send(yaml);
  }

  @Post('preview')
  @HttpCode(200)
  @Rule(routes['POST /competition/preview'])
  async preview(@Req() request: Request): Promise<Preview> {
    const { yaml } = await readJson(request, routes['POST /competition/preview'].body, maxBodyBytes);
    const current = await this.store.competitions.current();
    const { competition, errors, warnings } = await this.edits.validate(yaml, current);
    const changes = competition ? describeChanges(current.competition?.config, competition.config) : [];
    return { errors, warnings, changes };
  }

  @Put('config')
  @Rule(routes['PUT /competition/config'])
  async apply(@Req() request: Request, @Author() author: string): Promise<Reply<'PUT /competition/config'>> {
    const edit = await readJson(request, routes['PUT /competition/config'].body, maxBodyBytes);
    const edited = await this.store.competitions.current();
    const { competition, errors, warnings } = await this.edits.validate(edit.yaml, edited);
    if (!competition)
      throw new Refusal(400, `Nothing was applied. Line ${errors[0]?.line}: ${errors[0]?.message}`, {
        errors,
      });
    const stale = edit.version !== undefined && edit.version !== edited.version;
    const applied = stale ? undefined : await this.edits.apply(competition, edited.version, author);
    if (!applied) throw changedMeanwhile('the competition');
    return { errors, warnings, ...applied };
  }
}
