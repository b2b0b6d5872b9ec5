import { Controller, Get, Inject, Res } from '@nestjs/common';
import type { Response } from 'express';
import { judgingExportRules as rules, judgingExports, type JudgingExport } from '@roundcall/routes';
import { Store } from '@roundcall/store';
import { Rule } from '../access/rule.js';
import { sendDownload } from '../uploads/downloads.js';

@Controller('api/v1/export')
export class JudgingExportController {
  constructor(@Inject(Store) private readonly store: Store) {}

  @Get(judgingExports.map((subject) => `${subject}.csv`))
  @Rule(rules.csv)
  csv(@Res() response: Response): Promise<void> {
    return this.send(response, 'csv');
  }

  @Get(judgingExports.map((subject) => `${subject}.json`))
  @Rule(rules.json)
  json(@Res() response: Response): Promise<void> {
    return this.send(response, 'json');
  }

  private send(response: Response, format: 'csv' | 'json'): Promise<void> {
    const path = response.req.path.toLowerCase();
    const subject = judgingExports.find((name) => path.includes(`/${name}.`)) as JudgingExport;
    return sendDownload(response.attachment(`${subject}.${format}`), this.store.exports.text(subject, format));
  }
}
