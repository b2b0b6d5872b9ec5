import { Controller, Get, Inject, Query } from '@nestjs/common';
import { competitionRoutes as routes, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { parseInput } from '../http/request-input.js';

@Controller('api/v1/audit')
export class AuditController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get()
  @Rule(routes['GET /audit'])
  async list(@Query() query: unknown): Promise<Reply<'GET /audit'>> {
    return { entries: await this.store.audit.list(parseInput(routes['GET /audit'].query, query)) };
  }
}
