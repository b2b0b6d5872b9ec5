import type { ComponentType } from 'react';
import type { Role } from '../api/session.js';

export interface PageEntry {
  /** A wouter pattern. The API serves pages only at paths without a dot. */
  path: string;
  title: string;
  /** The heading that lists it in the staff menu. */
  menu?: 'Event' | 'Judging' | 'Scores' | 'Set-up' | 'Metrics';
  /** Who may open it, if not everyone. The API decides what they may read. */
  roles?: Role[];
  load: () => Promise<{ default: ComponentType }>;
}

/** Whether staff have their menu beside this page. */
export const isStaffPage = (path: string): boolean => /^\/(staff|judge)(\/|$)/.test(path);

// prettier-ignore
export const pages: PageEntry[] = [
  { path: '/', title: 'Scoreboard', load: () => import('../scoreboard/scoreboard-page.js') },
  { path: '/results', title: 'Results', load: () => import('../awards/results-page.js') },
  { path: '/login', title: 'Sign in', load: () => import('../account/login-page.js') },
  { path: '/account', title: 'Account', roles: ['staff', 'judge', 'agent', 'blue', 'red'], load: () => import('../account/account-page.js') },
  { path: '/targets', title: 'Targets', roles: ['staff', 'judge', 'red'], load: () => import('../red/targets-page.js') },
  { path: '/findings', title: 'Findings', roles: ['staff', 'red'], load: () => import('../red/findings-page.js') },
  { path: '/announcements', title: 'Announcements', load: () => import('../announcements/announcements-page.js') },
  { path: '/injects', title: 'Injects', roles: ['blue'], load: () => import('../injects/injects-page.js') },
  { path: '/incidents', title: 'Incident reports', roles: ['blue'], load: () => import('../incidents/incidents-page.js') },
  { path: '/team', title: 'Services', roles: ['blue'], load: () => import('../team/services-page.js') },
  { path: '/team/history', title: 'History', roles: ['blue'], load: () => import('../team/history-page.js') },
  { path: '/team/statement', title: 'Statement', roles: ['blue'], load: () => import('../team/statement-page.js') },
  { path: '/team/scorecard', title: 'Scorecard', roles: ['blue'], load: () => import('../team/scorecard-page.js') },
  { path: '/team/changes', title: 'Passwords and settings', roles: ['blue'], load: () => import('../team/changes-page.js') },

  { path: '/staff', title: 'Control room', menu: 'Event', roles: ['staff'], load: () => import('../staff/event/control-page.js') },
  { path: '/staff/board', title: 'Live board', menu: 'Event', roles: ['staff'], load: () => import('../staff/event/live-board-page.js') },
  { path: '/staff/rounds', title: 'Rounds', menu: 'Event', roles: ['staff'], load: () => import('../staff/results/rounds-page.js') },
  { path: '/staff/rounds/:round', title: 'Round', roles: ['staff'], load: () => import('../staff/results/round-page.js') },
  { path: '/staff/rounds/:round/:team', title: 'Result', roles: ['staff'], load: () => import('../staff/results/result-page.js') },
  { path: '/staff/teams', title: 'Teams', menu: 'Event', roles: ['staff'], load: () => import('../staff/event/teams-page.js') },
  { path: '/staff/teams/:team', title: 'Services', roles: ['staff'], load: () => import('../team/services-page.js') },
  { path: '/staff/teams/:team/history', title: 'History', roles: ['staff'], load: () => import('../team/history-page.js') },
  { path: '/staff/teams/:team/statement', title: 'Statement', roles: ['staff'], load: () => import('../team/statement-page.js') },
  { path: '/staff/teams/:team/scorecard', title: 'Scorecard', roles: ['staff'], load: () => import('../team/scorecard-page.js') },
  { path: '/staff/teams/:team/changes', title: 'Passwords and settings', roles: ['staff'], load: () => import('../team/changes-page.js') },
  { path: '/staff/services', title: 'Services', menu: 'Event', roles: ['staff'], load: () => import('../staff/event/services-page.js') },

  { path: '/judge/injects', title: 'Injects', menu: 'Judging', roles: ['staff', 'judge'], load: () => import('../judge/injects-page.js') },
  { path: '/judge/injects/grade', title: 'Grading', roles: ['staff', 'judge'], load: () => import('../judge/grading-page.js') },
  { path: '/judge/injects/edit', title: 'Write an inject', roles: ['staff'], load: () => import('../judge/edit-inject-page.js') },
  { path: '/judge/findings', title: 'Findings', menu: 'Judging', roles: ['staff', 'judge'], load: () => import('../judge/findings-page.js') },
  { path: '/judge/incidents', title: 'Incident reports', menu: 'Judging', roles: ['staff', 'judge'], load: () => import('../judge/incidents-page.js') },
  { path: '/judge/board', title: 'Live board', roles: ['staff', 'judge'], load: () => import('../staff/event/live-board-page.js') },
  { path: '/staff/flags', title: 'Flags', menu: 'Judging', roles: ['staff'], load: () => import('../judge/flags-page.js') },

  { path: '/staff/adjustments', title: 'Adjustments', menu: 'Scores', roles: ['staff'], load: () => import('../staff/rulings/adjustments-page.js') },
  { path: '/staff/rulings', title: 'Rulings', menu: 'Scores', roles: ['staff'], load: () => import('../staff/rulings/rulings-page.js') },
  { path: '/staff/voids', title: 'Voids', menu: 'Scores', roles: ['staff'], load: () => import('../staff/rulings/voids-page.js') },
  { path: '/staff/audit', title: 'Audit log', menu: 'Scores', roles: ['staff'], load: () => import('../staff/records/audit-page.js') },
  { path: '/staff/export', title: 'Export', menu: 'Scores', roles: ['staff'], load: () => import('../staff/records/export-page.js') },

  { path: '/staff/competition', title: 'Competition', menu: 'Set-up', roles: ['staff'], load: () => import('../staff/setup/competition-page.js') },
  { path: '/staff/users', title: 'Users', menu: 'Set-up', roles: ['staff'], load: () => import('../staff/access/users-page.js') },
  { path: '/staff/sheet', title: 'Password sheet', menu: 'Set-up', roles: ['staff'], load: () => import('../staff/access/sheet-page.js') },
  { path: '/staff/tokens', title: 'API tokens', menu: 'Set-up', roles: ['staff'], load: () => import('../staff/access/tokens-page.js') },

  // Metrics
  { path: '/staff/metrics', title: 'Explorer', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/explorer.js') },
  { path: '/staff/hosts', title: 'Hosts', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/hosts.js') },
  { path: '/staff/retention', title: 'Retention', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/retention.js') },
];
