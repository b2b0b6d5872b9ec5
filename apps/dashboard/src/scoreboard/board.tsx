import { useMemo, useState, type ReactNode } from 'react';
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
import { Countdown, ScheduleTags } from './countdown.js';
import { Grid } from './grid.js';
import { layOut, type BoardShape } from './layout.js';
import { toggleProjector } from './projector.js';
import { RacePlot } from './race-plot.js';
import { labelOf } from './team-name.js';
import './scoreboard.css';

const fewTeams = 30;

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
  /** The board of staff and judges, which takes no notice of a freeze. */
  live?: boolean;
  linkTo?: (team: number, service?: string) => string;
}

function longestOf(teams: BoardTeam[]): BoardShape['longest'] {
  const most = (length: (team: BoardTeam) => number): number => Math.max(...teams.map(length));
  return {
    number: String(most(({ number }) => number)).length,
    name: most((team) => labelOf(team).length),
    total: most(({ total }) => formatNumber(total).length),
    category: most(({ categories = {} }) =>
      Math.max(0, ...Object.values(categories).map((points) => formatNumber(points).length)),
    ),
  };
}

const matches = ({ number, name, shortName = '' }: BoardTeam, find: string): boolean =>
  `${number} ${name} ${shortName}`.toLowerCase().includes(find.trim().toLowerCase());

function Liveness({ board: { state, round, frozen }, live }: BoardProps): ReactNode {
  if (useClock().error?.isOutage) return <span className="tag warn">Out of date</span>;
  if (live)
    return (
      <>
        <StateTag state={state} round={round} />
        <span className="tag">Not public</span>
      </>
    );
  return (
    <>
      {!(frozen && state === 'running') && <StateTag state={state} round={round} />}
      {frozen && <span className="tag info">Scores frozen</span>}
    </>
  );
}

function Standings(props: BoardProps): ReactNode {
  const { name, state, round, teams, services, frozen } = props.board;
  const [room, size] = useSize();
  const [plot, setPlot] = useState<boolean>();
  const [find, setFind] = useState('');
  const colors = useMemo(() => colorsOf(teams), [teams]);
  const longest = useMemo(() => longestOf(teams), [teams]);
  // A board that an older release froze has none.
  const categories = useMemo(() => Object.keys(teams[0]?.categories ?? {}), [teams]);
  const layout = layOut({ ...size, teams: teams.length, services, categories, longest, plot });
  const canFind = !layout.fits && teams.length > fewTeams;
  const found = canFind && find ? teams.filter((team) => matches(team, find)) : teams;
  return (
    <div className="board">
      <header>
        <div className="board-name">
          <div className="row">
            <h1>{name}</h1>
            <Liveness {...props} />
            <ScheduleTags />
          </div>
          <div className="row board-key">
            <StatusKey />
            <span className="uptime-key">% is uptime</span>
            {canFind && (
              <input
                type="search"
                aria-label="Find a team"
                placeholder="Find a team"
                value={find}
                onChange={({ target }) => setFind(target.value)}
              />
            )}
            <button className="quiet" onClick={() => setPlot(!layout.plot)}>
              {layout.plot ? 'Hide the chart' : 'Show the chart'}
            </button>
            {document.fullscreenEnabled && !props.live && (
              <button className="quiet" onClick={() => void toggleProjector()}>
                <Icon name="project" /> Full screen
              </button>
            )}
          </div>
        </div>
        <dl className="board-clock">
          <div>
            <dt>{frozen && !props.live ? 'As of round' : state === 'ended' ? 'Last round' : 'Round'}</dt>
            <dd>{round > 0 ? formatNumber(round) : '–'}</dd>
          </div>
          <Countdown round={round} />
        </dl>
      </header>
      <div className="board-room">
        <div className="board-gauge" ref={room} />
        {size.width > 0 && (
          <div className="board-cards">
            <div className="card board-ranking">
              {found.length > 0 ? (
                <Grid
                  teams={found}
                  services={services}
                  categories={categories}
                  colors={colors}
                  layout={layout}
                  linkTo={props.linkTo}
                />
              ) : (
                <Empty title="No team has that name or number" />
              )}
            </div>
            {layout.plot && <RacePlot teams={teams} colors={colors} live={props.live} />}
          </div>
        )}
      </div>
    </div>
  );
}

export function Board(props: BoardProps): ReactNode {
  const { name, teams } = props.board;
  useTitle(name || 'Scoreboard');
  if (teams.length > 0) return <Standings live={props.linkTo !== undefined} {...props} />;
  return (
    <div className="page">
      <h1>{name || 'Scoreboard'}</h1>
      <Empty title="No teams yet">They appear here as soon as staff set up the competition.</Empty>
    </div>
  );
}
