import { useEffect, useState, type ReactNode } from 'react';
import type { BoardTeam } from '@roundcall/core/scoring';
import type { PublicScoreboard } from '@roundcall/routes';
import { SignIn } from '../account/sign-in.js';
import { useReply } from '../api/routes.js';
import { useSession } from '../api/session.js';
import { toggleProjector } from '../scoreboard/projector.js';
import { formatNumber } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import './results.css';

// A presenter's clicker sends Page Down and Page Up.
const steps: Record<string, number> = {
  ' ': 1,
  Enter: 1,
  ArrowRight: 1,
  ArrowDown: 1,
  PageDown: 1,
  ArrowLeft: -1,
  ArrowUp: -1,
  PageUp: -1,
  Backspace: -1,
};

function Place({ team, latest }: { team: BoardTeam; latest: boolean }): ReactNode {
  return (
    <li className={`place ${latest ? 'latest' : ''} ${team.rank <= 3 ? `medal-${team.rank}` : ''}`}>
      <span className="place-rank">{team.rank}</span>
      <span className="place-team">
        {team.name} {team.name !== `Team ${team.number}` && <small>Team {team.number}</small>}
      </span>
      <span className="place-total">{formatNumber(team.total)}</span>
    </li>
  );
}

/** Teams that share a rank come together. A team is not in the page at all until its turn. */
function Reveal({ board, warning }: { board: PublicScoreboard; warning?: ReactNode }): ReactNode {
  const ranks = [...new Set(board.teams.map(({ rank }) => rank))].reverse();
  const [shown, setShown] = useState(0);
  const { length } = ranks;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const step = steps[event.key];
      const pressesControl =
        [' ', 'Enter'].includes(event.key) && (event.target as Element).closest('a, button');
      if (!step || pressesControl || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      // A key that is held down must not give the winner away.
      if (!event.repeat) setShown((count) => Math.max(0, Math.min(length, count + step)));
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [length]);

  const latest = ranks[Math.min(shown, length) - 1] ?? Infinity;
  const actions = (
    <>
      <button
        className="primary"
        aria-disabled={shown >= length}
        onClick={() => setShown(Math.min(length, shown + 1))}
      >
        Reveal the next
      </button>
      <button onClick={() => setShown(shown < length ? length : 0)}>
        {shown < length ? 'Show all' : 'Start over'}
      </button>
      <button
        onClick={({ currentTarget }) => {
          currentTarget.blur();
          void toggleProjector();
        }}
      >
        Full screen
      </button>
    </>
  );
  return (
    <div className="final-results">
      <Page title={board.name} lead="Final results" actions={actions}>
        {shown === 0 && warning}
        {shown === 0 && <Empty title="Press Space to reveal each place, from last to first" />}
        <ol aria-label="Places" aria-live="polite">
          {board.teams
            .filter(({ rank }) => rank >= latest)
            .map((team) => (
              <Place key={team.number} team={team} latest={team.rank === latest} />
            ))}
        </ol>
      </Page>
    </div>
  );
}

/** Staff and judges get the true standings, so the awards can be given while the public board is still frozen. */
function Results({ official }: { official: boolean }): ReactNode {
  const query = useReply(official ? 'GET /live/scoreboard' : 'GET /scoreboard');
  if (query.error?.status === 401) return <SignIn why="This scoreboard is private." />;
  return (
    <Loaded query={query}>
      {(board) =>
        board.state === 'ended' && !board.provisional ? (
          <Reveal board={board} warning={official && <PublicBoardDiffers live={board} />} />
        ) : (
          <Page title="Results">
            <Empty
              title={
                board.state === 'ended'
                  ? 'Staff have not published the results yet'
                  : 'The results come when the competition has ended'
              }
            />
          </Page>
        )
      }
    </Loaded>
  );
}

function PublicBoardDiffers({ live }: { live: PublicScoreboard }): ReactNode {
  const settings = useReply('GET /board').data;
  const graded = Object.keys(live.teams[0]?.categories ?? {}).length > 0;
  const toDo = [
    ...(settings?.frozen ? ['unfreeze the public board'] : []),
    ...(graded && settings?.grades === false ? ['release the grades'] : []),
  ];
  return (
    toDo.length > 0 && (
      <Notice>These are the true standings. Afterwards, {toDo.join(' and ')} in the control room.</Notice>
    )
  );
}

export default function ResultsPage(): ReactNode {
  return (
    <Loaded query={useSession()}>
      {(user) => <Results official={user?.role === 'staff' || user?.role === 'judge'} />}
    </Loaded>
  );
}
