import type { ReactNode } from 'react';
import { useParams } from 'wouter';
import type { TeamView } from '@roundcall/routes';
import { useReply } from '../api/routes.js';
import { useUser } from '../api/session.js';
import { useClock } from '../api/use-clock.js';
import { teamLink } from '../shell/links.js';
import { NavLink } from '../shell/nav-link.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import './team.css';

export interface TeamContext {
  team: TeamView;
  /** The path of the team's first page, under which the others are. */
  base: string;
  isStaff: boolean;
}

/** The frame of a team's pages. Staff see just what the team sees, with a few more links. */
export function TeamPage({ children }: { children: (context: TeamContext) => ReactNode }): ReactNode {
  const user = useUser();
  const isStaff = user?.role === 'staff';
  const ended = useClock().data?.state === 'ended';
  const { team: named } = useParams();
  const query = useReply('GET /teams/:team', { team: named ?? user?.team ?? '' });
  return (
    <Loaded query={query}>
      {(team) => {
        const base = isStaff ? teamLink(team.number) : '/team';
        return (
          <Page
            title={team.name}
            lead={`Team ${team.number} · ${team.round > 0 ? `after round ${team.round}` : 'no round has closed yet'}`}
          >
            <nav className="tabs" aria-label="Team">
              <NavLink href={base} exact>
                Services
              </NavLink>
              <NavLink href={`${base}/history`}>History</NavLink>
              <NavLink href={`${base}/statement`}>Statement</NavLink>
              <NavLink href={`${base}/changes`}>Passwords and settings</NavLink>
              {(isStaff || ended) && <NavLink href={`${base}/scorecard`}>Scorecard</NavLink>}
            </nav>
            {!team.enabled && (
              <Notice tone="warn">Staff have disabled this team, so its services are not checked.</Notice>
            )}
            {children({ team, base, isStaff })}
          </Page>
        );
      }}
    </Loaded>
  );
}
