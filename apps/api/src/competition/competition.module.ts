import { Module } from '@nestjs/common';
import { AuditController } from './audit.controller.js';
import { CompetitionController } from './competition.controller.js';
import { ConfigController } from './config.controller.js';

@Module({ controllers: [CompetitionController, ConfigController, AuditController] })
export class CompetitionModule {}
