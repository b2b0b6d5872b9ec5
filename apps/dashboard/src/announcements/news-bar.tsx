import { lazy, Suspense, useEffect, type ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { Deadline, dueNext, injectLink } from '../injects/deadline.js';
import { setTitle } from '../ui/title.js';
import { useUnread, type News } from './unread.js';
import { useAnnouncements, useOwnInjects } from './use-news.js';
import './news.css';

const Markdown = lazy(() => import('../ui/markdown.js'));
const maxShown = 3;

const timeOf = (news: News): string => ('id' in news ? news.at : (news.opens ?? ''));

function Item({ news }: { news: News }): ReactNode {
  if (!('id' in news))
    return (
      <p>
        New inject: <Link href={injectLink(news)}>{news.title}</Link>
      </p>
    );
  return (
    <>
      <Link href="/announcements">{news.title}</Link>
      <Suspense>
        <Markdown text={news.text.length > 300 ? `${news.text.slice(0, 300)}…` : news.text} />
      </Suspense>
    </>
  );
}

/** Above every page: what is unread or pinned, and for a team what is due next. */
export function NewsBar(): ReactNode {
  const [path] = useLocation();
  const announcements = useAnnouncements().data ?? [];
  const injects = useOwnInjects().data ?? [];
  const { isUnread, markRead } = useUnread();
  const unread = [...announcements, ...injects].filter(isUnread).sort((a, b) => timeOf(b).localeCompare(timeOf(a)));
  useEffect(() => setTitle({ unread: unread.length }), [unread.length]);

  const pinned = path === '/announcements' ? [] : announcements.filter((item) => item.pinned && !isUnread(item));
  // The page of injects marks its own.
  const fresh = unread.filter((news) => 'id' in news || path !== '/injects');
  const shown = [...fresh.slice(0, maxShown), ...pinned.slice(0, maxShown)];
  const next = path === '/injects' ? undefined : dueNext(injects);
  return (
    <aside className="news-bar" aria-label="News">
      <div aria-live="polite">
        {shown.map((news, index) => (
          <div key={'id' in news ? news.id : `inject ${news.name}`} className={isUnread(news) ? 'unread' : undefined}>
            <Item news={news} />
            {index === 0 && fresh.length > 0 && (
              <button className="quiet" onClick={() => markRead(fresh)}>
                {fresh.length > 1 ? `Mark all ${fresh.length} as read` : 'Mark as read'}
              </button>
            )}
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
