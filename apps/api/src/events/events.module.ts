import { Module } from '@nestjs/common';
import { MetricsModule } from '../metrics/metrics.module.js';
import { EventsController } from './events.controller.js';

@Module({ imports: [MetricsModule], controllers: [EventsController] })
export class EventsModule {}
