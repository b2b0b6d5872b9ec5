import { Module } from '@nestjs/common';
import { MetricsModule } from '../metrics/metrics.module.js';
import { WatchModule } from '../watch/watch.module.js';
import { AlarmStore } from './alarm-store.js';
import { AlarmWatch } from './alarm-watch.js';
import { AlarmsController } from './alarms.controller.js';
import { Notifier } from './notifier.js';

@Module({
  imports: [MetricsModule, WatchModule],
  controllers: [AlarmsController],
  providers: [AlarmStore, AlarmWatch, Notifier],
})
export class AlarmsModule {}
