import type { AccountRoutes } from './accounts.js';
import type { AlarmRoutes } from './alarms.js';
import type { AnnouncementRoutes } from './announcements.js';
import type { BoardRoutes } from './boards.js';
import type { CompetitionRoutes } from './competition.js';
import type { FindingRoutes } from './findings.js';
import type { HostRoutes } from './hosts.js';
import type { InjectRoutes } from './injects.js';
import type { JudgingExportRoutes } from './judging-exports.js';
import type { MetricRoutes } from './metrics.js';
import type { ResultRoutes } from './results.js';
import type { RetentionRoutes } from './retention.js';
import type { RulingRoutes } from './rulings.js';
import type { StatementRoutes } from './statements.js';
import type { TeamRoutes } from './teams.js';
import type { WatchRoutes } from './watch.js';

/** The types of every route, by method and path. Times are ISO 8601 in UTC, and points have at most two decimals. */
export interface Routes
  extends
    AccountRoutes,
    AlarmRoutes,
    AnnouncementRoutes,
    BoardRoutes,
    CompetitionRoutes,
    FindingRoutes,
    HostRoutes,
    InjectRoutes,
    JudgingExportRoutes,
    MetricRoutes,
    ResultRoutes,
    RetentionRoutes,
    RulingRoutes,
    StatementRoutes,
    TeamRoutes,
    WatchRoutes {}

export type Route = keyof Routes;
export type Reply<Name extends Route> = Routes[Name]['reply'];
export type Body<Name extends Route> = Routes[Name] extends { body: infer Value } ? Value : undefined;
export type Query<Name extends Route> = Routes[Name] extends { query: infer Value } ? Value : undefined;
