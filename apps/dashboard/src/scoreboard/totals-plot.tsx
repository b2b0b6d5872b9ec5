import { useMemo, useState, type ReactNode } from 'react';
import type { BoardTeam, History } from '@roundcall/core/scoring';
import { useReply } from '../api/routes.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card } from '../ui/page.js';
import { Plot, type PlotSeries } from '../ui/plot.js';

const maxLines = 40;

interface Props {
  teams: BoardTeam[];
  colors: Map<number, string>;
}

function seriesOf(history: History, { teams, colors }: Props, gaps: boolean): PlotSeries[] {
  const totals = new Map(history.teams.map(({ number, totals }) => [number, totals]));
  const best = history.rounds.map((_, index) =>
    Math.max(...history.teams.map(({ totals }) => totals[index] ?? 0)),
  );
  // Later lines are drawn on top, and a steady order saves building the plot again.
  return teams
    .slice(0, maxLines)
    .sort((a, b) => Number(colors.has(a.number)) - Number(colors.has(b.number)) || a.number - b.number)
    .map(({ number, name }) => ({
      label: name,
      values: best.map((lead, index) => (totals.get(number)?.[index] ?? 0) - (gaps ? lead : 0)),
      color: colors.get(number),
      faint: !colors.has(number),
    }));
}

export function TotalsPlot({ teams, colors, live }: Props & { live: boolean }): ReactNode {
  const history = useReply(live ? 'GET /live/history' : 'GET /scoreboard/history');
  const [gaps, setGaps] = useState(false);
  const series = useMemo(
    () => (history.data ? seriesOf(history.data, { teams, colors }, gaps) : []),
    [history.data, teams, colors, gaps],
  );
  const title = gaps ? 'Gap to the leader by round' : 'Totals by round';
  return (
    <Card
      title={title}
      actions={
        <button className="quiet" onClick={() => setGaps(!gaps)}>
          {gaps ? 'Show totals' : 'Show gaps'}
        </button>
      }
    >
      <Loaded query={history}>
        {({ rounds }) =>
          rounds.length < 2 ? (
            <Empty title="The lines start after the second round" />
          ) : (
            <Plot label={title} x={rounds} xKind="round" series={series} height="fill" legend={false} />
          )
        }
      </Loaded>
    </Card>
  );
}
