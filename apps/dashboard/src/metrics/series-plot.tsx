import { useEffect, useState, type ReactNode } from 'react';
import { describeDimensions, type Dimensions } from '@roundcall/monitoring/metrics';
import type { Listing, StatisticsElement } from '@roundcall/routes';
import { withQuery } from '../api/client.js';
import { useApi } from '../api/use-api.js';
import { formatNumber, plural } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Plot } from '../ui/plot.js';
import { Table } from '../ui/table.js';

export interface PlotChoice {
  name: string;
  /** As the API takes them. */
  dimensions: string;
  tenant: string;
  statistic: string;
  /** A dimension, `*` for a line a series, or empty for one line. */
  groupBy: string;
  minutes: number;
}

const points = 180;
const maxLines = 20;
const refreshMs = 10_000;

const significant = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });
const formatValue = (value: number): string =>
  value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15)
    ? value.toExponential(2)
    : significant.format(value);

/** Names each line by what sets it apart from the others. */
function labelsOf(all: Dimensions[]): string[] {
  const differs = ([key, value]: [string, string]): boolean =>
    all.length === 1 || all.some((other) => other[key] !== value);
  return all.map((own) => describeDimensions(Object.fromEntries(Object.entries(own).filter(differs))));
}

export function SeriesPlot({ name, dimensions, tenant, statistic, groupBy, minutes }: PlotChoice): ReactNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), refreshMs);
    return () => clearInterval(timer);
  }, []);
  const period = (minutes * 60) / points;
  // The start is part of the reply's address, so it moves seldom and the plot does not blink.
  const stepMs = period * 1000 * (points / 6);
  const start = Math.floor((now - minutes * 60_000) / stepMs) * stepMs;
  const reply = useApi<Listing<StatisticsElement>>(
    withQuery('/v2.0/metrics/statistics', {
      name,
      dimensions,
      tenant_id: tenant,
      statistics: statistic,
      period,
      start_time: new Date(start).toISOString(),
      limit: maxLines * points * 1.25,
      ...(groupBy ? { group_by: groupBy } : { merge_metrics: 'true' }),
    }),
    { everyMs: refreshMs },
  );
  return (
    <Loaded query={reply}>
      {({ elements, links }) => {
        if (elements.length === 0)
          return <Empty title="No measurements">Try a longer time, or fewer filters.</Empty>;
        const shown = elements.slice(0, maxLines);
        const labels = labelsOf(shown.map((element) => element.dimensions));
        const lines = shown.map(({ statistics }, index) => ({
          label: labels[index] || (shown.length > 1 ? 'Others' : 'All series'),
          byTime: new Map(statistics.map(([time, value]) => [Date.parse(time), value ?? 0])),
          own: statistics.map(([, value]) => value ?? 0),
        }));
        const x = [...new Set(lines.flatMap(({ byTime }) => [...byTime.keys()]))].sort((a, b) => a - b);
        return (
          <>
            {(elements.length > maxLines || links.length > 1) && (
              <Notice tone="info">
                Only the first {plural(shown.length, 'line')} are shown. Add a filter, or choose one line for
                all.
              </Notice>
            )}
            <Plot
              label={`${name}, ${statistic} for each ${formatNumber(period)} s`}
              x={x}
              xKind="time"
              series={lines.map(({ label, byTime }) => ({
                label,
                values: x.map((at) => byTime.get(at) ?? null),
              }))}
              format={formatValue}
              height={320}
              spanGaps
            />
            <Table
              label="Lines"
              rows={lines}
              rowKey={(_, index) => index}
              columns={[
                { title: 'Line', cell: ({ label }) => label, prose: true },
                { title: 'Lowest', cell: ({ own }) => formatValue(Math.min(...own)), numeric: true },
                { title: 'Highest', cell: ({ own }) => formatValue(Math.max(...own)), numeric: true },
                { title: 'Latest', cell: ({ own }) => formatValue(own.at(-1) ?? 0), numeric: true },
              ]}
            />
          </>
        );
      }}
    </Loaded>
  );
}
