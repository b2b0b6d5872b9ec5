import type { ReactNode } from 'react';
import { useReply } from '../../api/routes.js';
import { useUser } from '../../api/session.js';
import { Board } from '../../scoreboard/board.js';
import { historyLink, teamLink } from '../../shell/links.js';
import { Loaded } from '../../ui/loaded.js';

const linkTo = (team: number, service?: string): string =>
  service === undefined ? teamLink(team) : historyLink(teamLink(team), service);

export default function LiveBoardPage(): ReactNode {
  // A judge may not open a team's pages.
  const isStaff = useUser()?.role === 'staff';
  return (
    <Loaded query={useReply('GET /live/scoreboard')}>
      {(board) => <Board board={board} live linkTo={isStaff ? linkTo : undefined} />}
    </Loaded>
  );
}
