import { Module } from '@nestjs/common';
import { UploadsModule } from '../uploads/uploads.module.js';
import { FindingsController } from './findings.controller.js';
import { FlagsController } from './flags.controller.js';
import { IncidentsController } from './incidents.controller.js';

@Module({ imports: [UploadsModule], controllers: [FindingsController, FlagsController, IncidentsController] })
export class FindingsModule {}
