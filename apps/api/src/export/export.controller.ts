import { pipeline } from 'node:stream/promises';
import { Controller, Get, Inject, Res } from '@nestjs/common';
import type { Response } from 'express';
import { codeOf } from '@roundcall/input';
import { statementRoutes as routes } from '@roundcall/routes';
import { Store, type ExportFormat, type ExportSubject } from '@roundcall/store';
import { Rule } from '../access/rule.js';

@Controller('api/v1/export')
export class ExportController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get('standings.csv')
  @Rule(routes['GET /export/standings.csv'])
  standingsCsv(@Res() response: Response): Promise<void> {
    return this.send(response, 'standings', 'csv');
  }

  @Get('standings.json')
  @Rule(routes['GET /export/standings.json'])
  standingsJson(@Res() response: Response): Promise<void> {
    return this.send(response, 'standings', 'json');
  }

  @Get('results.csv')
  @Rule(routes['GET /export/results.csv'])
  resultsCsv(@Res() response: Response): Promise<void> {
    return this.send(response, 'results', 'csv');
  }

  @Get('results.json')
  @Rule(routes['GET /export/results.json'])
  resultsJson(@Res() response: Response): Promise<void> {
    return this.send(response, 'results', 'json');
  }

  /** A failure halfway breaks the connection, so that a part of the file cannot pass for all of it. */
  private async send(response: Response, subject: ExportSubject, format: ExportFormat): Promise<void> {
    // An outage that is known before the first byte can still get its 503.
    await this.store.competitions.current();
    response.attachment(`${subject}.${format}`);
    await pipeline(this.store.exports.text(subject, format), response).catch((error: unknown) => {
      if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
    });
  }
}
