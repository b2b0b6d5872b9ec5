import { Module } from '@nestjs/common';
import { AuditController } from './audit.controller.js';
import { CompetitionController } from './competition.controller.js';
import { ConfigController } from './config.controller.js';
import { Edits } from './edits.js';
import { EntriesController } from './entries.controller.js';

@Module({
  controllers: [CompetitionController, ConfigController, EntriesController, AuditController],
  providers: [Edits],
})
export class CompetitionModule {}
