import type { ComponentType } from 'react';

export interface PageEntry {
  /** A wouter pattern. The API serves pages only at paths without a dot. */
  path: string;
  title: string;
  /** The heading that lists it in the staff menu. */
  menu?: 'Event' | 'Scores' | 'Set-up' | 'Metrics';
  /** Who may open it, if not everyone. The API decides what they may read. */
  roles?: ('staff' | 'blue' | 'red')[];
  load: () => Promise<{ default: ComponentType }>;
}

// prettier-ignore
export const pages: PageEntry[] = [
  { path: '/', title: 'Scoreboard', load: () => import('../scoreboard/scoreboard-page.js') },

  // Metrics
  { path: '/staff/metrics', title: 'Explorer', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/explorer.js') },
  { path: '/staff/hosts', title: 'Hosts', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/hosts.js') },
  { path: '/staff/retention', title: 'Retention', menu: 'Metrics', roles: ['staff'], load: () => import('../metrics/retention.js') },
];
