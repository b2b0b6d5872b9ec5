import { Module, type MiddlewareConsumer, type NestModule } from '@nestjs/common';
import { UploadsModule } from '../uploads/uploads.module.js';
import { noteArrival } from './arrival.js';
import { InjectsController } from './injects.controller.js';
import { judgingExportControllers } from './judging-export.controller.js';
import { TeamInjectsController } from './team-injects.controller.js';

@Module({
  imports: [UploadsModule],
  controllers: [InjectsController, TeamInjectsController, ...judgingExportControllers],
})
export class InjectsModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(noteArrival).forRoutes(TeamInjectsController);
  }
}
