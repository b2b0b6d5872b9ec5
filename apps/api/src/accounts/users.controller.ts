import { Controller, Delete, Get, Inject, Patch, Post, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { competitionLimits } from '@roundcall/core/competition';
import { teamNumber, type Reply } from '@roundcall/routes';
import { competitionOf, Store } from '@roundcall/store';
import { Author, Callers } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { accountName, chosenPassword, grant } from './account-input.js';

const password = chosenPassword.optional().describe('Without one, a password is generated and shown once.');
const userBody = z.strictObject({ username: accountName, ...grant, password });
const grantBody = z.strictObject(grant);
const passwordBody = z.strictObject({ password });
const sheetBody = z.strictObject({
  teams: z.array(teamNumber).max(competitionLimits.teams).optional().describe('By default, every team.'),
  reset: z.boolean().optional().describe('Also replace the passwords of the blue users that exist.'),
});

@Controller('api/v1/users')
export class UsersController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get()
  @Rule({ allow: ['staff'], summary: 'Every user.' })
  async list(): Promise<Reply<'GET /users'>> {
    return { users: await this.store.users.list() };
  }

  @Post()
  @Rule({ allow: ['staff'], body: userBody, summary: 'Adds a user.' })
  async add(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /users'>> {
    const { username, password, ...grant } = await readJson(request, userBody);
    return this.store.users.add(username, grant, password, author);
  }

  @Post('sheet')
  @Rule({
    allow: ['staff'],
    body: sheetBody,
    summary: 'Adds a blue user to each team that has none, and shows the generated passwords once.',
  })
  async sheet(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /users/sheet'>> {
    const choice = await readJson(request, sheetBody);
    const { name } = competitionOf(await this.store.competitions.current()).config;
    return {
      competition: name,
      entries: await this.callers.forgetAfter(this.store.users.makeSheet(choice, author)),
    };
  }

  @Patch(':id')
  @Rule({ allow: ['staff'], body: grantBody, summary: "Changes a user's role or team." })
  async setGrant(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /users/:id'>> {
    const grant = await readJson(request, grantBody);
    return { user: await this.callers.forgetAfter(this.store.users.setGrant(id, grant, author)) };
  }

  @Put(':id/password')
  @Rule({ allow: ['staff'], body: passwordBody, summary: "Sets a user's password, and signs that user out." })
  async setPassword(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PUT /users/:id/password'>> {
    const { password } = await readJson(request, passwordBody);
    return this.callers.forgetAfter(this.store.users.setPassword(id, password, author));
  }

  @Delete(':id')
  @Rule({ allow: ['staff'], summary: 'Removes a user.' })
  async remove(@NumberParam('id') id: number, @Author() author: string): Promise<Reply<'DELETE /users/:id'>> {
    return { user: await this.callers.forgetAfter(this.store.users.remove(id, author)) };
  }
}
