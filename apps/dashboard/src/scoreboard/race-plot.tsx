import { useMemo, useState, type ReactNode } from 'react';
import type { BoardTeam, History } from '@roundcall/core/scoring';
import { useReply } from '../api/routes.js';
import { formatNumber, formatSigned } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card } from '../ui/page.js';
import { Plot, type PlotSeries } from '../ui/plot.js';
import { labelOf } from './team-name.js';

const maxLines = 40;

interface Props {
  teams: BoardTeam[];
  colors: Map<number, string>;
}

function medianOf(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

/** Totals all climb together, so each line is drawn against the middle of the field. */
function seriesOf(history: History, { teams, colors }: Props, absolute: boolean): PlotSeries[] {
  const totals = new Map(history.teams.map(({ number, totals }) => [number, totals]));
  const zeros = history.rounds.map((_, index) =>
    absolute ? 0 : medianOf(history.teams.map(({ totals }) => totals[index] ?? 0)),
  );
  // Later lines are drawn on top, and a steady order saves building the plot again.
  return teams
    .slice(0, maxLines)
    .sort((a, b) => Number(colors.has(a.number)) - Number(colors.has(b.number)) || a.number - b.number)
    .map((team) => ({
      label: labelOf(team),
      values: zeros.map((zero, index) => (totals.get(team.number)?.[index] ?? 0) - zero),
      color: colors.get(team.number),
      faint: !colors.has(team.number),
    }));
}

export function RacePlot({ teams, colors, live }: Props & { live?: boolean }): ReactNode {
  const history = useReply(live ? 'GET /live/history' : 'GET /scoreboard/history');
  const [absolute, setAbsolute] = useState(false);
  const series = useMemo(
    () => (history.data ? seriesOf(history.data, { teams, colors }, absolute) : []),
    [history.data, teams, colors, absolute],
  );
  const title = absolute ? 'Totals by round' : 'Points from the median team, by round';
  return (
    <Card
      title={title}
      actions={
        <button className="quiet" onClick={() => setAbsolute(!absolute)}>
          {absolute ? 'Show the race' : 'Show totals'}
        </button>
      }
    >
      <Loaded query={history}>
        {({ rounds }) =>
          rounds.length < 2 ? (
            <Empty title="The lines start after the second round" />
          ) : (
            <Plot
              label={title}
              x={rounds}
              xKind="round"
              series={series}
              height="fill"
              legend={false}
              format={absolute ? formatNumber : formatSigned}
            />
          )
        }
      </Loaded>
    </Card>
  );
}
