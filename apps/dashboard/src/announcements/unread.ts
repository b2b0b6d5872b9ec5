// What each user has read is kept in the browser, since a whole team may share one account.
import { useEffect, useSyncExternalStore } from 'react';
import type { Announcement, TeamInject } from '@roundcall/routes';
import { useUser } from '../api/session.js';

const listeners = new Set<() => void>();
const maxKept = 2000;

function stored(): string {
  try {
    return localStorage.getItem('read') ?? '';
  } catch {
    return '';
  }
}

let read = new Set(stored().split('\n'));

function change(keys: string[]): void {
  read = new Set(keys);
  for (const listener of listeners) listener();
}

addEventListener('storage', ({ key }) => key === 'read' && change(stored().split('\n')));

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function markRead(keys: string[]): void {
  if (keys.every((key) => read.has(key))) return;
  change([...read, ...keys].slice(-maxKept));
  try {
    localStorage.setItem('read', [...read].join('\n'));
  } catch {
    // Where storage is forbidden, what was read is forgotten at a reload.
  }
}

export type News = Announcement | TeamInject;

/** The time is part of it, so that an inject is new again after a reset. */
const keyOf = (username: string, news: News): string =>
  `${username} ${'id' in news ? `${news.id} ${news.at}` : `${news.name} ${news.opens}`}`;

export function useUnread(): { isUnread: (news: News) => boolean; markRead: (news: News[]) => void } {
  const username = useUser()?.username ?? '';
  const keys = useSyncExternalStore(subscribe, () => read);
  return {
    isUnread: (news) => !keys.has(keyOf(username, news)),
    markRead: (news) => markRead(news.map((item) => keyOf(username, item))),
  };
}

/** Marks what is on the screen as read, once the tab is in view. */
export function useReading(news: News[]): void {
  const unread = useUnread();
  useEffect(() => {
    const look = (): void => void (document.hidden || unread.markRead(news));
    look();
    document.addEventListener('visibilitychange', look);
    return () => document.removeEventListener('visibilitychange', look);
  });
}
