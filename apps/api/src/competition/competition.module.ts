import { Module } from '@nestjs/common';
import { CompetitionController } from './competition.controller.js';

@Module({ controllers: [CompetitionController] })
export class CompetitionModule {}
