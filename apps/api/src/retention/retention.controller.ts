import { Controller, Get, HttpCode, Inject, Post, Put, Req } from '@nestjs/common';
import type { Request } from 'express';
import { z } from 'zod';
import { InputError } from '@roundcall/input';
import { parsePolicyChanges } from '@roundcall/monitoring/policy-files';
import {
  describeChange,
  policyLimits,
  Retention,
  type Explanation,
  type Policy,
  type RetentionRules,
} from '@roundcall/monitoring/retention';
import { retentionRoutes as routes } from '@roundcall/routes';
import { audit, Store } from '@roundcall/store';
import { changePolicies } from '@roundcall/store/metrics';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Refusal } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';
import { unprocessable } from '../metrics/queries.js';
import { RetentionWatch } from './retention-watch.js';

@Controller()
export class RetentionController {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(RetentionWatch) private readonly watch: RetentionWatch,
  ) {}

  @Get('v2.0/metrics-retention')
  @Rule(routes['GET /v2.0/metrics-retention'])
  async policies(): Promise<Policy[]> {
    return (await this.watch.current()).policies;
  }

  @Get('v2.0/metrics-retention/list')
  @Rule(routes['GET /v2.0/metrics-retention/list'])
  list(): Promise<Policy[]> {
    return this.policies();
  }

  @Put('v2.0/metrics-retention')
  @Rule(routes['PUT /v2.0/metrics-retention'])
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
  @Rule(routes['PUT /v2.0/metrics-retention/list'])
  putList(@Req() request: Request, @Author() author: string): Promise<Policy[]> {
    return this.put(request, author);
  }

  @Get('api/v1/retention')
  @Rule(routes['GET /retention'])
  rules(): Promise<RetentionRules> {
    return this.watch.current();
  }

  @Post('api/v1/retention/explain')
  @HttpCode(200)
  @Rule(routes['POST /retention/explain'])
  async explain(@Req() request: Request): Promise<Explanation> {
    const { name, dimensions = {}, ttl } = await readJson(request, routes['POST /retention/explain'].body);
    return new Retention(await this.watch.current()).explain(name, dimensions, ttl);
  }
}
