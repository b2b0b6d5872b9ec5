import type { AccountRoutes } from './accounts.js';
import type { AlarmRoutes } from './alarms.js';
import type { AnnouncementRoutes } from './announcements.js';
import type { BoardRoutes } from './boards.js';
import type { CompetitionRoutes } from './competition.js';
import type { FindingRoutes } from './findings.js';
import type { HostRoutes } from './hosts.js';
import type { InjectRoutes } from './injects.js';
import type { MetricRoutes } from './metrics.js';
import type { ResultRoutes } from './results.js';
import type { RetentionRoutes } from './retention.js';
import type { RulingRoutes } from './rulings.js';
import type { StatementRoutes } from './statements.js';
import type { TeamRoutes } from './teams.js';
import type { WatchRoutes } from './watch.js';

/**
 * The routes under /api/v1 that the dashboard calls, by method and path.
 * `who` is whom a route allows besides staff, where `team` is a blue user of the path's team.
 * Times are ISO 8601 in UTC, and points have at most two decimals.
 */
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
