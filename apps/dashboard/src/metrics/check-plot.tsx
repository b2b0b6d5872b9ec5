import { useState, type ReactNode } from 'react';
import type { CheckHistory } from '@roundcall/routes';
import { withQuery } from '../api/client.js';
import { useApi } from '../api/use-api.js';
import { formatDuration } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card } from '../ui/page.js';
import { Plot } from '../ui/plot.js';
import { TimeSpan } from './time-span.js';

/** How long a team's checks of one service took, with a dot on each that failed. */
export function CheckPlot({ team, service }: { team: number; service: string }): ReactNode {
  const [minutes, setMinutes] = useState(60);
  // Metrics are stored a moment after their round closes.
  const history = useApi<CheckHistory>(withQuery(`/teams/${team}/check-metrics`, { service, minutes }), {
    everyMs: 10_000,
  });
  return (
    <Card
      title={`Duration and status of ${service}`}
      actions={<TimeSpan minutes={minutes} onChange={setMinutes} />}
    >
      <Loaded query={history}>
        {({ points }) => {
          if (points.length === 0) return <Empty title="No check was judged in this time" />;
          const down = points.map(({ up, durationMs }) => (up !== null && up < 1 ? durationMs : null));
          const failures = down.filter((value) => value !== null).length;
          return (
            <Plot
              label={`The duration of checks of ${service}. It was down at ${failures} of ${points.length} points.`}
              x={points.map(({ timestamp }) => Date.parse(timestamp))}
              xKind="time"
              series={[
                { label: 'Duration', values: points.map(({ durationMs }) => durationMs) },
                { label: 'Down', values: down, color: '#e0434f', dots: true },
              ]}
              format={formatDuration}
              height={200}
              fromZero
            />
          );
        }}
      </Loaded>
    </Card>
  );
}
