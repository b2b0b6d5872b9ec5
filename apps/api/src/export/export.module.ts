import { Module } from '@nestjs/common';
import { ExportController } from './export.controller.js';
import { StatementController } from './statement.controller.js';

@Module({ controllers: [ExportController, StatementController] })
export class ExportModule {}
