import type { ReactNode } from 'react';
import { describeDimensions } from '@roundcall/monitoring/metrics';
import type { Alarm, Reply, Silence } from '@roundcall/routes';
import { send } from '../api/routes.js';
import { useAction, useApi, type Query } from '../api/use-api.js';
import { Ask } from '../ui/ask.js';
import { Choice, Field } from '../ui/form.js';
import { formatTime, plural } from '../ui/format.js';
import { Failure, Notice } from '../ui/notice.js';
import { Card } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { HostLink, Marked } from './notices.js';
import './metrics.css';

const spans = { '15m': '15 minutes', '1h': '1 hour', '4h': '4 hours', '24h': '24 hours' };

export function useAlarms(): Query<Reply<'GET /alarms'>> {
  return useApi('/alarms', { everyMs: 2000 });
}

function SilenceButton({ name, dimensions }: Alarm): ReactNode {
  return (
    <Ask
      label="Silence"
      title={`Silence “${name}”`}
      act={({ span = '', all }) =>
        send('POST /alarms/silences', { body: { name, dimensions: all ? {} : dimensions, for: span } })
      }
    >
      <p>It stays in the list, and is not sent to anyone until the silence ends.</p>
      <Field label="For">
        <select name="span" defaultValue="1h">
          {Object.entries(spans).map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      </Field>
      {Object.keys(dimensions).length > 0 && (
        <Choice
          name="all"
          label="Every alarm of this name"
          hint={`Not only ${describeDimensions(dimensions)}`}
        />
      )}
    </Ask>
  );
}

function UnsilenceButton({ name, dimensions }: Alarm): ReactNode {
  const covers = (silence: Silence): boolean =>
    silence.name === name &&
    Object.entries(silence.dimensions).every(([key, value]) => dimensions[key] === value);
  const action = useAction(async () => {
    const { silences } = await send('GET /alarms/silences');
    for (const { id } of silences.filter(covers)) await send('DELETE /alarms/silences/:id', { id });
  });
  return (
    <>
      <button type="button" aria-disabled={action.busy} onClick={() => action.run()}>
        End silence
      </button>
      <Failure error={action.error} />
    </>
  );
}

function Details({ text, dimensions: { hostname, ...others } }: Alarm): ReactNode {
  return (
    <>
      <p className="as-sent">{text}</p>
      <p className="muted">
        <HostLink host={hostname ?? null} /> {describeDimensions(others)}
      </p>
    </>
  );
}

/** The alarms that fire, of one host or of all. The control room shows its `warnings` by itself. */
export function AlarmsCard({ host, warnings = true }: { host?: string; warnings?: boolean }): ReactNode {
  const { data, error } = useAlarms();
  const delivery = useApi<Reply<'GET /alarms/targets'>>('/alarms/targets', { everyMs: 10_000 });
  const alarms =
    data?.alarms.filter(
      ({ source, dimensions }) =>
        (warnings || source !== 'control room') && (!host || dimensions.hostname === host),
    ) ?? [];
  return (
    <>
      {!error?.isOutage && <Failure error={error} />}
      {delivery.data?.targets.map(
        ({ host, waiting, error }, index) =>
          error && (
            <Notice key={index} tone="warn">
              {host} is not taking alarms, and has {plural(waiting, 'message')} waiting. {error}
            </Notice>
          ),
      )}
      {alarms.length > 0 && (
        <Card title="Alarms">
          <Table
            label="Alarms"
            empty="No alarm fires"
            pageSize={8}
            rows={alarms}
            rowKey={({ source, name, dimensions }) => JSON.stringify([source, name, dimensions])}
            columns={[
              {
                title: 'State',
                cell: ({ silencedUntil: until }) =>
                  until ? (
                    <Marked name={`Silenced until ${formatTime(until)}`} mark="void" />
                  ) : (
                    <Marked name="Firing" mark="down" />
                  ),
              },
              { title: 'Alarm', cell: ({ name }) => <strong>{name}</strong> },
              { title: 'Since', cell: ({ since }) => <Time at={since} /> },
              { title: 'Details', prose: true, cell: (alarm) => <Details {...alarm} /> },
              {
                title: 'Action',
                cell: (alarm) =>
                  alarm.silencedUntil ? <UnsilenceButton {...alarm} /> : <SilenceButton {...alarm} />,
              },
            ]}
          />
        </Card>
      )}
    </>
  );
}
