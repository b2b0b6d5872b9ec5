import { lazy, Suspense, useEffect, type ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { Announcement, TeamInject } from '@roundcall/routes';
import { useUser } from '../api/session.js';
import { Deadline, dueNext, injectLink } from '../injects/deadline.js';
import { setTitle } from '../ui/title.js';
import { useUnread } from './unread.js';
import { useAnnouncements, useOwnInjects } from './use-news.js';
import './news.css';

const Markdown = lazy(() => import('../ui/markdown.js'));
const maxShown = 3;
// Nobody marks news as read on a projector.
const publicMs = 15 * 60_000;

const isRecent = ({ at }: Announcement): boolean => Date.now() - Date.parse(at) < publicMs;

function Announced({ announcement: { title, text } }: { announcement: Announcement }): ReactNode {
  return (
    <>
      <Link href="/announcements">{title}</Link>
      <Suspense>
        <Markdown text={text.length > 300 ? `${text.slice(0, 300)}…` : text} />
      </Suspense>
    </>
  );
}

function NewInjects({ injects }: { injects: TeamInject[] }): ReactNode {
  return (
    <p>
      {injects.length > 1 ? `${injects.length} new injects: ` : 'New inject: '}
      {injects.slice(0, maxShown).map((inject, index) => (
        <span key={inject.name}>
          {index > 0 && ', '}
          <Link href={injectLink(inject)}>{inject.title}</Link>
        </span>
      ))}
      {injects.length > maxShown && ', …'}
    </p>
  );
}

/** Above every page: what is unread or pinned, and for a team what is due next. */
export function NewsBar(): ReactNode {
  const [path] = useLocation();
  const user = useUser();
  const announcements = useAnnouncements().data ?? [];
  const injects = useOwnInjects().data ?? [];
  const { isUnread, markRead } = useUnread();
  const unread = [...announcements, ...injects].filter(isUnread).length;
  useEffect(() => setTitle({ unread }), [unread]);

  const fresh = announcements
    .filter((item) => isUnread(item) && (user || item.pinned || isRecent(item)))
    .sort((a, b) => b.at.localeCompare(a.at));
  const newest = fresh.slice(0, maxShown);
  const pinned =
    path === '/announcements' ? [] : announcements.filter((item) => item.pinned && !newest.includes(item));
  // The page of injects marks its own.
  const opened =
    path === '/injects'
      ? []
      : injects.filter(isUnread).sort((a, b) => (b.opens ?? '').localeCompare(a.opens ?? ''));
  const next = path === '/injects' ? undefined : dueNext(injects);
  const read = (
    <button className="quiet" onClick={() => markRead([...fresh, ...opened])}>
      {fresh.length + opened.length > 1 ? 'Mark all as read' : 'Mark as read'}
    </button>
  );
  return (
    <aside className="news-bar" aria-label="News">
      <div aria-live="polite">
        {opened.length > 0 && (
          <div className="unread">
            <NewInjects injects={opened} />
            {read}
          </div>
        )}
        {[...newest, ...pinned.slice(0, maxShown)].map((item) => (
          <div key={item.id} className={isUnread(item) ? 'unread' : undefined}>
            <Announced announcement={item} />
            {item === newest[0] && opened.length === 0 && read}
          </div>
        ))}
      </div>
      {next && (
        <p className="due-next">
          Due next: <Link href={injectLink(next)}>{next.title}</Link> <Deadline inject={next} />
        </p>
      )}
    </aside>
  );
}
