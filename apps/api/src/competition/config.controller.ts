import { Controller, Get, HttpCode, Inject, Post, Put, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { z } from 'zod';
import {
  competitionLimits,
  describeChanges,
  validateCompetition,
  type Validation,
} from '@roundcall/core/competition';
import type { Preview, Reply } from '@roundcall/routes';
import { competitionOf, Store, type Current } from '@roundcall/store';
import { Author, Callers } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { competitionYaml } from './competition-yaml.js';

const editBody = z.strictObject({
  yaml: z.string().describe('The whole competition file.'),
  version: z
    .int()
    .nullable()
    .optional()
    .describe('The version that was edited, so that no other edit is lost.'),
});
// JSON's escapes make a file somewhat larger.
const maxBodyBytes = competitionLimits.bytes * 1.5;

async function validate(yaml: string, { competition }: Current): Promise<Validation> {
  (await import('@roundcall/checks')).registerBuiltInTypes();
  return validateCompetition(yaml, { edits: competition });
}

@Controller('api/v1/competition')
export class ConfigController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get('config')
  @Rule({ allow: ['staff'], summary: 'The competition as YAML to edit, and its version.' })
  async config(): Promise<Reply<'GET /competition/config'>> {
    const { competition, version } = await this.store.competitions.current();
    return { yaml: competition ? competitionYaml(competition.config) : '', version };
  }

  @Get('config.yaml')
  @Rule({
    allow: ['staff'],
    gives: 'application/yaml',
    summary: 'The competition as a file, with its passwords.',
  })
  async download(@Res() response: Response): Promise<void> {
    const yaml = competitionYaml(competitionOf(await this.store.competitions.current()).config);
    response.attachment('competition.yaml').type('application/yaml').send(yaml);
  }

  @Post('preview')
  @HttpCode(200)
  @Rule({ allow: ['staff'], body: editBody, summary: 'Validates an edit, and says what it would change.' })
  async preview(@Req() request: Request): Promise<Preview> {
    const { yaml } = await readJson(request, editBody, maxBodyBytes);
    const current = await this.store.competitions.current();
    const { competition, errors, warnings } = await validate(yaml, current);
    const changes = competition ? describeChanges(current.competition?.config, competition.config) : [];
    return { errors, warnings, changes };
  }

  @Put('config')
  @Rule({ allow: ['staff'], body: editBody, summary: 'Applies an edit from the next round.' })
  async apply(@Req() request: Request, @Author() author: string): Promise<Reply<'PUT /competition/config'>> {
    const edit = await readJson(request, editBody, maxBodyBytes);
    const { competitions } = this.store;
    const edited = await competitions.current();
    const { competition, errors, warnings } = await validate(edit.yaml, edited);
    if (!competition)
      throw new Refusal(400, `Nothing was applied. Line ${errors[0]?.line}: ${errors[0]?.message}`, {
        errors,
      });
    const applying = competitions.locked(async (sql, { version }) => {
      if (version !== edited.version || (edit.version !== undefined && edit.version !== version))
        throw new Refusal(
          409,
          'Someone else has changed the competition. Load it again, and repeat your edit.',
        );
      const changes = await competitions.apply(competition, 'dashboard', sql, author);
      return { errors, warnings, changes, version: (await competitions.current(sql)).version };
    });
    return this.callers.forgetAfter(applying);
  }
}
