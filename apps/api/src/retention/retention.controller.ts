import { Controller, Get, HttpCode, Inject, Post, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { InputError } from '@roundcall/input';
import {
  dimensionsSchema,
  metricText,
  parsePolicyChanges,
  policyChangesSchema,
} from '@roundcall/monitoring/policy-files';
import {
  describeChange,
  policyLimits,
  Retention,
  type Explanation,
  type Policy,
  type RetentionRules,
} from '@roundcall/monitoring/retention';
import { audit, Store } from '@roundcall/store';
import { changePolicies } from '@roundcall/store/metrics';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { unprocessable } from '../metrics/query-fields.js';
import { RetentionWatch } from './retention-watch.js';

const putBody = z.union([policyChangesSchema, policyChangesSchema.element]);
const putSummary = 'Adds or replaces policies, all or nothing. A null retentionPolicy deletes one.';
const getSummary = 'The retention policies, as they were put.';

const sample = z.strictObject({
  name: metricText,
  dimensions: dimensionsSchema.optional(),
  ttl: z.int().min(1).optional().describe("The measurement's own, in seconds."),
});

@Controller()
export class RetentionController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(RetentionWatch) private readonly watch: RetentionWatch,
  ) {}

  @Get('v2.0/metrics-retention')
  @Rule({ allow: ['staff'], summary: getSummary })
  async policies(): Promise<Policy[]> {
    return (await this.watch.current()).policies;
  }

  @Get('v2.0/metrics-retention/list')
  @Rule({ allow: ['staff'], summary: getSummary })
  list(): Promise<Policy[]> {
    return this.policies();
  }

  @Put('v2.0/metrics-retention')
  @Rule({ allow: ['staff'], body: putBody, summary: putSummary })
  async put(@Req() request: Request, @Author() author: string): Promise<Policy[]> {
    const given = await readJson(request, z.unknown(), policyLimits.bytes);
    const changes = unprocessable(() => parsePolicyChanges(given));
    const { policies: fromFile } = await this.watch.inFile();
    try {
      return await this.store.sql.transaction(async (sql) => {
        if (changes.length > 0) await audit(sql, author, 'retention.change', changes.map(describeChange));
        return changePolicies(sql, fromFile, changes);
      });
    } catch (error) {
      throw error instanceof InputError ? new Refusal(422, error.message) : error;
    } finally {
      this.watch.forget();
    }
  }

  @Put('v2.0/metrics-retention/list')
  @Rule({ allow: ['staff'], body: putBody, summary: putSummary })
  putList(@Req() request: Request, @Author() author: string): Promise<Policy[]> {
    return this.put(request, author);
  }

  @Get('api/v1/retention')
  @Rule({ allow: ['staff'], summary: 'The default TTL, the maximum, the precedence and the policies.' })
  rules(): Promise<RetentionRules> {
    return this.watch.current();
  }

  @Post('api/v1/retention/explain')
  @HttpCode(200)
  @Rule({ allow: ['staff'], body: sample, summary: 'How long a measurement would be kept, and why.' })
  async explain(@Req() request: Request): Promise<Explanation> {
    const { name, dimensions = {}, ttl } = await readJson(request, sample);
    return new Retention(await this.watch.current()).explain(name, dimensions, ttl);
  }
}
