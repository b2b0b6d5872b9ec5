import { Controller, Get, Inject, Query } from '@nestjs/common';
import { z } from 'zod';
import { pageSize, wholeNumber, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { parseInput } from '../http/request-input.js';

const auditQuery = z.object({
  before: wholeNumber.optional().describe('Only entries with a lower id.'),
  limit: pageSize(100, 1000),
});

@Controller('api/v1/audit')
export class AuditController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get()
  @Rule({ allow: ['staff'], query: auditQuery, summary: 'Who changed what, newest first.' })
  async list(@Query() query: unknown): Promise<Reply<'GET /audit'>> {
    return { entries: await this.store.audit.list(parseInput(auditQuery, query)) };
  }
}
