import { Controller, Get, Inject, Post, Req, Res } from '@nestjs/common';
import type { Request, Response } from 'express';
import { findingRoutes as routes, type Finding, type Reply } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { csvRows } from '@roundcall/store/judging';
import { Author } from '../access/callers.js';
import { Rule } from '../access/rule.js';
import { Allowance } from '../http/allowance.js';
import { Refusal, tooOften } from '../http/refusals.js';
import { readJson } from '../http/request-input.js';

const maxWrongGuesses = 10;

@Controller('api/v1')
export class FlagsController {
  private readonly wrongGuesses = new Allowance(2000);

  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('flags')
  @Rule(routes['GET /flags'])
  async list(): Promise<Reply<'GET /flags'>> {
    return { flags: (await this.store.judging.flags.list()).map(({ points, ...flag }) => flag) };
  }

  @Get('flags.csv')
  @Rule(routes['GET /flags.csv'])
  async csv(@Res() response: Response): Promise<void> {
    const rows = (await this.store.judging.flags.list()).map(({ team, name, value }) => [team, name, value]);
    response.attachment('flags.csv').send(csvRows([['team', 'name', 'value'], ...rows]));
  }

  @Get('flags/captures')
  @Rule(routes['GET /flags/captures'])
  async captures(): Promise<Reply<'GET /flags/captures'>> {
    return { captures: (await this.store.judging.findings.list()).filter(({ flag }) => flag !== null) };
  }

  @Post('flags/captures')
  @Rule(routes['POST /flags/captures'])
  async capture(@Req() request: Request, @Author() author: string): Promise<Finding> {
    const { value } = await readJson(request, routes['POST /flags/captures'].body);
    const flag = await this.store.judging.flags.find(value);
    // Checked and counted with no wait between, so that guesses sent side by side all count.
    const waitMs = this.wrongGuesses.waitMs(author, maxWrongGuesses);
    if (waitMs > 0) throw tooOften('Too many values were wrong.', waitMs);
    if (flag) return this.store.judging.findings.capture(flag.team, flag, author);
    this.wrongGuesses.use(author);
    throw new Refusal(404, 'No flag has that value. Copy all of it, with "flag{" and "}".');
  }
}
