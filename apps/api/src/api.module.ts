import { Module, type DynamicModule, type ValueProvider } from '@nestjs/common';
import { AccessModule } from './access/access.module.js';
import { AccountsModule } from './accounts/accounts.module.js';
import { AlarmsModule } from './alarms/alarms.module.js';
import { AnnouncementsModule } from './announcements/announcements.module.js';
import { CompetitionModule } from './competition/competition.module.js';
import { EventsModule } from './events/events.module.js';
import { MetricsModule } from './metrics/metrics.module.js';
import { ExportModule } from './export/export.module.js';
import { FindingsModule } from './findings/findings.module.js';
import { InjectsModule } from './injects/injects.module.js';
import { OpenApiModule } from './openapi/openapi.module.js';
import { ResultsModule } from './results/results.module.js';
import { RulingsModule } from './rulings/rulings.module.js';
import { ScoreboardModule } from './scoreboard/scoreboard.module.js';
import { TeamsModule } from './teams/teams.module.js';
import { WatchModule } from './watch/watch.module.js';

const subjects = [
  AccessModule,
  CompetitionModule,
  ResultsModule,
  ScoreboardModule,
  MetricsModule,
  EventsModule,
  TeamsModule,
  RulingsModule,
  InjectsModule,
  FindingsModule,
  AnnouncementsModule,
  WatchModule,
  AlarmsModule,
  AccountsModule,
  ExportModule,
  OpenApiModule,
];

@Module({})
export class ApiModule {
  /** `shared` can be injected in every module. */
  static with(shared: ValueProvider[]): DynamicModule {
    return {
      module: ApiModule,
      global: true,
      imports: subjects,
      providers: shared,
      exports: shared.map(({ provide }) => provide),
    };
  }
}
