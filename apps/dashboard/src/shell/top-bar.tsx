import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { useAnnouncements } from '../announcements/use-news.js';
import { useUser, type Role } from '../api/session.js';
import { useClock } from '../api/use-clock.js';
import { Countdown } from '../scoreboard/countdown.js';
import { Icon } from '../ui/icon.js';
import { StateTag } from '../ui/state-tag.js';
import logo from './logo.svg';
import { NavLink } from './nav-link.js';
import { isStaffPage } from './pages.js';
import { chooseTheme, useTheme } from './theme.js';

/** Each role's pages, by path. */
const sections: Record<Role, Record<string, string>> = {
  // Theirs are in a menu of their own.
  staff: {},
  judge: {
    '/judge/injects': 'Injects',
    '/judge/findings': 'Findings',
    '/judge/incidents': 'Incident reports',
    '/judge/board': 'Live board',
  },
  blue: { '/team': 'My team', '/injects': 'Injects', '/incidents': 'Incident reports' },
  red: { '/targets': 'Targets', '/findings': 'Findings' },
  agent: {},
};

function SmallClock(): ReactNode {
  const { data: clock } = useClock();
  if (!clock) return null;
  if (clock.nextRoundInMs === null) return <StateTag state={clock.state} />;
  return (
    <dl className="small-clock">
      <Countdown />
    </dl>
  );
}

export function TopBar(): ReactNode {
  const [path] = useLocation();
  const user = useUser();
  const announced = Boolean(useAnnouncements().data?.length);
  const ended = useClock().data?.state === 'ended';
  const other = useTheme() === 'dark' ? 'light' : 'dark';
  return (
    <header className="top-bar">
      <span className="brand">
        <img src={logo} alt="" width={24} height={24} />
        <span>roundcall</span>
      </span>
      <nav aria-label="Main">
        <NavLink href="/">Scoreboard</NavLink>
        {ended && <NavLink href="/results">Results</NavLink>}
        {user?.role === 'staff' && (
          <Link href="/staff" aria-current={isStaffPage(path) ? 'page' : undefined}>
            Staff
          </Link>
        )}
        {Object.entries(user ? sections[user.role] : {}).map(([href, title]) => (
          <NavLink key={href} href={href}>
            {title}
          </NavLink>
        ))}
        {(user ?? announced) && <NavLink href="/announcements">Announcements</NavLink>}
      </nav>
      <div className="top-tools">
        {user && path !== '/' && <SmallClock />}
        <button
          className="quiet"
          aria-label={`Use the ${other} theme`}
          title={`Use the ${other} theme`}
          onClick={() => chooseTheme(other)}
        >
          <Icon name={other} />
        </button>
        {user && (
          <Link href="/account" className="button quiet who" aria-label={`Account of ${user.username}`}>
            <Icon name="user" />
            <span>{user.username}</span>
          </Link>
        )}
        {user === null && (
          <Link href="/login" className="button quiet">
            Sign in
          </Link>
        )}
      </div>
    </header>
  );
}
