import { Controller, Delete, Get, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { accountRoutes as routes, type ApiToken, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author, Callers, digestOf } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';

@Controller('api/v1/tokens')
export class TokensController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get()
  @Rule(routes['GET /tokens'])
  async list(): Promise<Reply<'GET /tokens'>> {
    return { tokens: await this.store.tokens.list() };
  }

  @Post()
  @Rule(routes['POST /tokens'])
  async add(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /tokens'>> {
    const { name, ...grant } = await readJson(request, routes['POST /tokens'].body);
    const token = this.callers.issue('token');
    return { ...(await this.store.tokens.add(name, grant, digestOf(token), author)), token };
  }

  @Delete(':id')
  @Rule(routes['DELETE /tokens/:id'])
  revoke(@NumberParam('id') id: number, @Author() author: string): Promise<ApiToken> {
    return this.callers.forgetAfter(this.store.tokens.revoke(id, author));
  }
}
