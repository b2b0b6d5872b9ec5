import { Controller, Delete, Get, Inject, Post, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import type { ApiToken, Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Author, Callers, digestOf } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { NumberParam, readJson } from '../http/request-input.js';
import { accountName, grant } from './account-input.js';

const tokenBody = z.strictObject({ name: accountName, ...grant });

@Controller('api/v1/tokens')
export class TokensController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  @Get()
  @Rule({ allow: ['staff'], summary: 'Every API token, without its secret.' })
  async list(): Promise<Reply<'GET /tokens'>> {
    return { tokens: await this.store.tokens.list() };
  }

  @Post()
  @Rule({ allow: ['staff'], body: tokenBody, summary: 'Adds an API token, and shows it once.' })
  async add(@Req() request: Request, @Author() author: string): Promise<Reply<'POST /tokens'>> {
    const { name, ...grant } = await readJson(request, tokenBody);
    const token = this.callers.issue('token');
    return { ...(await this.store.tokens.add(name, grant, digestOf(token), author)), token };
  }

  @Delete(':id')
  @Rule({ allow: ['staff'], summary: 'Revokes an API token, on every replica within a second.' })
  revoke(@NumberParam('id') id: number, @Author() author: string): Promise<ApiToken> {
    return this.callers.forgetAfter(this.store.tokens.revoke(id, author));
  }
}
