import { Controller, Get, Inject, Res, type Type } from '@nestjs/common';
import type { Response } from 'express';
import { judgingExportRoutes as routes, judgingExports } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { sendDownload } from '../uploads/downloads.js';

/** One for each subject, since each has a reply of its own. */
export const judgingExportControllers: Type[] = judgingExports.map((subject) => {
  @Controller('api/v1/export')
  class ExportController {
    constructor(@Inject(Store) private readonly store: Store) {}

    @Get(`${subject}.csv`)
    @Rule(routes[`GET /export/${subject}.csv`])
    csv(@Res() response: Response): Promise<void> {
      return this.send(response, 'csv');
    }

    @Get(`${subject}.json`)
    @Rule(routes[`GET /export/${subject}.json`])
    json(@Res() response: Response): Promise<void> {
      return this.send(response, 'json');
    }

    private send(response: Response, format: 'csv' | 'json'): Promise<void> {
      return sendDownload(
        response.attachment(`${subject}.${format}`),
        this.store.exports.text(subject, format),
      );
    }
  }
  return ExportController;
});
