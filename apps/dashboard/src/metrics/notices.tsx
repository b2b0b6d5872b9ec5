import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { describeDimensions, type HostEvent, type ServiceCheck } from '@roundcall/monitoring/metrics';
import type { Listing } from '@roundcall/routes';
import { withQuery } from '../api/client.js';
import { useApi } from '../api/use-api.js';
import { formatTime } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Card } from '../ui/page.js';
import { Table } from '../ui/table.js';

export const refreshMs = 10_000;

// The scoreboard's marks, so that a shape means the same on every page.
export const checkStatuses = [
  { name: 'OK', mark: 'up' },
  { name: 'Warning', mark: 'partial' },
  { name: 'Critical', mark: 'down' },
  { name: 'Unknown', mark: 'void' },
] as const;

const alerts = {
  success: { name: 'Success', mark: 'up' },
  warning: { name: 'Warning', mark: 'partial' },
  error: { name: 'Error', mark: 'down' },
  info: { name: 'Info', mark: '' },
};

export function Marked({ name, mark }: { name: string; mark: string }): ReactNode {
  return (
    <span className="status">
      <span className={`mark ${mark}`} />
      {name}
    </span>
  );
}

export function HostLink({ host }: { host: string | null }): ReactNode {
  return host && <Link href={withQuery('/staff/hosts', { host })}>{host}</Link>;
}

/** The newest run of each of a host's checks, the worst first. */
export function ServiceChecks({ host, silent }: { host: string; silent: boolean }): ReactNode {
  const checks = useApi<Listing<ServiceCheck<string>>>(
    withQuery('/service-checks', { hostname: host, latest: 'true' }),
    { everyMs: refreshMs },
  );
  const urgency = ({ status }: ServiceCheck<string>): number => [2, 1, 3, 0].indexOf(status);
  return (
    <Card title="Service checks">
      <Loaded query={checks}>
        {({ elements }) => (
          <Table
            label="Service checks"
            empty="This host has sent no service check"
            rows={elements.toSorted((a, b) => urgency(a) - urgency(b) || a.name.localeCompare(b.name))}
            rowKey={(_, index) => index}
            columns={[
              {
                title: 'Status',
                cell: ({ status }) =>
                  silent ? (
                    <Marked name={`Was ${checkStatuses[status].name}`} mark="void" />
                  ) : (
                    <Marked {...checkStatuses[status]} />
                  ),
              },
              { title: 'Check', cell: ({ name }) => name },
              { title: 'Time', cell: ({ timestamp }) => formatTime(timestamp) },
              {
                title: 'Details',
                prose: true,
                cell: ({ message, dimensions: { hostname, ...others } }) => (
                  <>
                    <p className="as-sent">{message}</p>
                    <p className="muted">{describeDimensions(others)}</p>
                  </>
                ),
              },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

/** Of one host, or of all. */
export function Events({ host }: { host?: string }): ReactNode {
  const events = useApi<Listing<HostEvent<string>>>(withQuery('/events', { host, limit: 200 }), {
    everyMs: refreshMs,
  });
  return (
    <Card title="Newest events">
      <Loaded query={events}>
        {({ elements }) => (
          <Table
            label="Events"
            empty="No events"
            pageSize={20}
            rows={elements}
            rowKey={({ id }) => id}
            columns={[
              { title: 'Kind', cell: (event) => <Marked {...alerts[event.alert_type]} /> },
              { title: 'Time', cell: ({ timestamp }) => formatTime(timestamp) },
              ...(host
                ? []
                : [{ title: 'Host', cell: (event: HostEvent<string>) => <HostLink host={event.host} /> }]),
              {
                title: 'Event',
                prose: true,
                cell: (event) => (
                  <>
                    <strong>{event.msg_title}</strong>
                    <p className="as-sent">{event.msg_text}</p>
                  </>
                ),
              },
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}
