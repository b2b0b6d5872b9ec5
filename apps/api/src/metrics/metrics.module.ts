import { Module } from '@nestjs/common';
import { ResultsModule } from '../results/results.module.js';
import { RetentionModule } from '../retention/retention.module.js';
import { Admission } from './admission.js';
import { CheckMetricsController } from './check-metrics.controller.js';
import { CheckRecorder } from './check-recorder.js';
import { MeasurementsController } from './measurements.controller.js';
import { MetricsSettings } from './metrics-settings.js';
import { PersisterMetrics } from './persister-metrics.js';
import { Persister } from './persister.js';
import { Readers } from './readers.js';
import { SeriesController } from './series.controller.js';
import { StorageController } from './storage.controller.js';

@Module({
  imports: [ResultsModule, RetentionModule],
  controllers: [SeriesController, MeasurementsController, StorageController, CheckMetricsController],
  providers: [MetricsSettings, Admission, Persister, PersisterMetrics, CheckRecorder, Readers],
  exports: [MetricsSettings, Admission, Persister, Readers],
})
export class MetricsModule {}
