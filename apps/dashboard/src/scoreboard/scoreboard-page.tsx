import { useMemo, type ReactNode } from 'react';
import type { BoardTeam, Scoreboard } from '@roundcall/core/scoring';
import { useApi } from '../api/use-api.js';
import { useClock } from '../api/use-clock.js';
import { formatNumber } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Page, useTitle } from '../ui/page.js';
import { colorAt, palette } from '../ui/palette.js';
import { StateTag } from '../ui/state-tag.js';
import { StatusBadge } from '../ui/status.js';
import { useSize } from '../ui/use-size.js';
import { Countdown } from './countdown.js';
import { Grid } from './grid.js';
import { layOut } from './layout.js';
import { toggleProjector } from './projector.js';
import { TotalsPlot } from './totals-plot.js';
import './scoreboard.css';

/** The leading teams get a colour each. A team keeps its own unless a team with a lower number has it. */
function colorsOf(teams: BoardTeam[]): Map<number, string> {
  const colors = new Map<number, string>();
  for (const { number } of teams.slice(0, palette.length).sort((a, b) => a.number - b.number)) {
    let index = number + palette.length - 1;
    while ([...colors.values()].includes(colorAt(index))) index++;
    colors.set(number, colorAt(index));
  }
  return colors;
}

function Standings({ board: { teams, services } }: { board: Scoreboard }): ReactNode {
  const [room, size] = useSize();
  const colors = useMemo(() => colorsOf(teams), [teams]);
  const layout = layOut({ ...size, teams: teams.length, services });
  return (
    <div className="board-room">
      <div className="board-gauge" ref={room} />
      {size.width > 0 && (
        <div className="board-cards">
          <div className="card">
            <Grid teams={teams} services={services} colors={colors} layout={layout} />
          </div>
          <TotalsPlot teams={teams} colors={colors} />
        </div>
      )}
    </div>
  );
}

function Liveness({ board }: { board: Scoreboard }): ReactNode {
  return useClock().error?.isOutage ? (
    <span className="tag warn">Out of date</span>
  ) : (
    <StateTag state={board.state} />
  );
}

function Board({ board }: { board: Scoreboard }): ReactNode {
  useTitle(board.name);
  return (
    <div className="board">
      <header>
        <div className="board-name">
          <div className="row">
            <h1>{board.name}</h1>
            <Liveness board={board} />
          </div>
          <div className="row board-key">
            {(['up', 'partial', 'down', 'void'] as const).map((status) => (
              <StatusBadge key={status} status={status} />
            ))}
            {document.fullscreenEnabled && (
              <button className="quiet" onClick={() => void toggleProjector()}>
                <Icon name="project" /> Full screen
              </button>
            )}
          </div>
        </div>
        <dl className="board-clock">
          <div>
            <dt>{board.state === 'ended' ? 'Last round' : 'Round'}</dt>
            <dd>{board.round > 0 ? formatNumber(board.round) : '–'}</dd>
          </div>
          <Countdown />
        </dl>
      </header>
      <Standings board={board} />
    </div>
  );
}

export default function ScoreboardPage(): ReactNode {
  return (
    <Loaded query={useApi<Scoreboard>('/scoreboard')}>
      {(board) =>
        board.teams.length > 0 ? (
          <Board board={board} />
        ) : (
          <Page title="Scoreboard">
            <Empty title="No teams yet">They appear here as soon as staff set up the competition.</Empty>
          </Page>
        )
      }
    </Loaded>
  );
}
