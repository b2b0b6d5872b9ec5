import { useMemo, type ReactNode } from 'react';
import type { PublicScoreboard } from '@roundcall/routes';
import type { BoardTeam } from '@roundcall/core/scoring';
import { useClock } from '../api/use-clock.js';
import { formatNumber } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { Empty } from '../ui/loaded.js';
import { useTitle } from '../ui/page.js';
import { colorAt, palette } from '../ui/palette.js';
import { StateTag } from '../ui/state-tag.js';
import { StatusKey } from '../ui/status.js';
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

interface BoardProps {
  board: PublicScoreboard;
  /** Given on the staff's board, which takes no notice of a freeze. */
  linkTo?: (team: number, service?: string) => string;
}

function Standings({ board: { teams, services }, linkTo }: BoardProps): ReactNode {
  const [room, size] = useSize();
  const colors = useMemo(() => colorsOf(teams), [teams]);
  const layout = layOut({ ...size, teams: teams.length, services });
  return (
    <div className="board-room">
      <div className="board-gauge" ref={room} />
      {size.width > 0 && (
        <div className="board-cards">
          <div className="card">
            <Grid teams={teams} services={services} colors={colors} layout={layout} linkTo={linkTo} />
          </div>
          <TotalsPlot teams={teams} colors={colors} live={linkTo !== undefined} />
        </div>
      )}
    </div>
  );
}

function Liveness({ board: { state, frozen }, linkTo }: BoardProps): ReactNode {
  if (useClock().error?.isOutage) return <span className="tag warn">Out of date</span>;
  if (linkTo)
    return (
      <>
        <StateTag state={state} />
        <span className="tag">Staff only</span>
      </>
    );
  return (
    <>
      {!(frozen && state === 'running') && <StateTag state={state} />}
      {frozen && <span className="tag info">Scores frozen</span>}
    </>
  );
}

export function Board(props: BoardProps): ReactNode {
  const { name, state, round, teams, frozen } = props.board;
  useTitle(name || 'Scoreboard');
  if (teams.length === 0) {
    return (
      <div className="page">
        <h1>{name || 'Scoreboard'}</h1>
        <Empty title="No teams yet">They appear here as soon as staff set up the competition.</Empty>
      </div>
    );
  }
  return (
    <div className="board">
      <header>
        <div className="board-name">
          <div className="row">
            <h1>{name}</h1>
            <Liveness {...props} />
          </div>
          <div className="row board-key">
            <StatusKey />
            <span className="uptime-key">% is uptime</span>
            {document.fullscreenEnabled && !props.linkTo && (
              <button className="quiet" onClick={() => void toggleProjector()}>
                <Icon name="project" /> Full screen
              </button>
            )}
          </div>
        </div>
        <dl className="board-clock">
          <div>
            <dt>{frozen && !props.linkTo ? 'As of round' : state === 'ended' ? 'Last round' : 'Round'}</dt>
            <dd>{round > 0 ? formatNumber(round) : '–'}</dd>
          </div>
          <Countdown />
        </dl>
      </header>
      <Standings {...props} />
    </div>
  );
}
