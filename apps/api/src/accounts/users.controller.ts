import { Controller, Delete, Get, Inject, Patch, Post, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import { accountRoutes as routes, type Reply } from '@roundcall/routes';
import { competitionOf, Store } from '@roundcall/store';
import { Author, Callers } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';

@Controller('api/v1/users')
export class UsersController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get()
  @Rule(routes['GET /users'])
  async list(): Promise<Reply<'GET /users'>> {
    return { users: await this.store.users.list() };
  }

  @Post()
  @Rule(routes['POST /users'])
  async add(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /users'>> {
    const { username, password, ...grant } = await readJson(request, routes['POST /users'].body);
    return this.store.users.add(username, grant, password, author);
  }

  @Post('sheet')
  @Rule(routes['POST /users/sheet'])
  async sheet(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /users/sheet'>> {
    const choice = await readJson(request, routes['POST /users/sheet'].body);
    const { name } = competitionOf(await this.store.competitions.current()).config;
    return {
      competition: name,
      entries: await this.callers.forgetAfter(this.store.users.makeSheet(choice, author)),
    };
  }

  @Patch(':id')
  @Rule(routes['PATCH /users/:id'])
  async setGrant(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PATCH /users/:id'>> {
    const grant = await readJson(request, routes['PATCH /users/:id'].body);
    return { user: await this.callers.forgetAfter(this.store.users.setGrant(id, grant, author)) };
  }

  @Put(':id/password')
  @Rule(routes['PUT /users/:id/password'])
  async setPassword(
    @NumberParam('id') id: number,
    @Req() request: Request,
    @Author() author: string,
  ): Promise<Reply<'PUT /users/:id/password'>> {
    const { password } = await readJson(request, routes['PUT /users/:id/password'].body);
    return this.callers.forgetAfter(this.store.users.setPassword(id, password, author));
  }

  @Delete(':id')
  @Rule(routes['DELETE /users/:id'])
  async remove(@NumberParam('id') id: number, @Author() author: string): Promise<Reply<'DELETE /users/:id'>> {
    return { user: await this.callers.forgetAfter(this.store.users.remove(id, author)) };
  }
}
