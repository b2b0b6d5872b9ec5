import { useQuery } from '@tanstack/react-query';
import { useSyncExternalStore } from 'react';
import type { Announcement, TeamInject } from '@roundcall/routes';
import type { ApiError } from '../api/client.js';
import { send } from '../api/routes.js';
import { useUser } from '../api/session.js';
import type { Query } from '../api/use-api.js';

function onVisibility(listener: () => void): () => void {
  document.addEventListener('visibilitychange', listener);
  return () => document.removeEventListener('visibilitychange', listener);
}

/** A hidden tab has given up its stream, and its title is where unread news is counted. */
function usePolling(): { refetchInterval: number | false; refetchIntervalInBackground: true } {
  const hidden = useSyncExternalStore(onVisibility, () => document.hidden);
  return { refetchInterval: hidden && 10_000, refetchIntervalInBackground: true };
}

export function useAnnouncements(): Query<Announcement[]> {
  const user = useUser();
  const { data, error } = useQuery<Announcement[], ApiError>({
    queryKey: ['announcements', user?.username],
    queryFn: async () => (await send('GET /announcements')).announcements,
    enabled: user !== undefined,
    ...usePolling(),
  });
  return { data, error };
}

/** `readAt` is from `performance.now()`, so that a wrong clock on a team's machine cannot move a countdown. */
export type ReadInject = TeamInject & { readAt: number };

export function useOwnInjects(): Query<ReadInject[]> {
  const team = useUser()?.team ?? null;
  const { data, error } = useQuery<ReadInject[], ApiError>({
    queryKey: ['injects', team],
    queryFn: async () => {
      // Taken first, so that a slow reply never shows more time than there is.
      const readAt = performance.now();
      const { injects } = await send('GET /teams/:team/injects', { team: team ?? '' });
      return injects.map((inject) => ({ ...inject, readAt }));
    },
    enabled: team !== null,
    ...usePolling(),
  });
  return { data, error };
}
