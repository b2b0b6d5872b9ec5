import { useState, type ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import { silentHost } from '@roundcall/monitoring/alarms';
import type { Host, Listing } from '@roundcall/routes';
import { send } from '../api/routes.js';
import { useApi } from '../api/use-api.js';
import { Ask } from '../ui/ask.js';
import { formatNumber, formatTime } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { AlarmsCard, useAlarms } from './alarms-card.js';
import { explorerFor } from './explorer.js';
import { checkStatuses, Events, HostLink, Marked, refreshMs, ServiceChecks } from './notices.js';
import './metrics.css';

export default function Hosts(): ReactNode {
  const host = useSearchParams()[0].get('host');
  const silent = useSilentHosts();
  if (!host)
    return (
      <Page title="Hosts" lead="Every host whose agent reports here.">
        <AlarmsCard />
        <HostList />
        <Events />
      </Page>
    );
  return (
    <Page
      title={host}
      actions={
        <>
          <Link href={explorerFor('hostname', host)}>Its metrics</Link>
          <Link href="/staff/hosts">All hosts</Link>
          <Ask
            label="Forget"
            title={`Forget ${host}`}
            act={() => send('DELETE /hosts/:hostname', { hostname: host })}
          >
            <p>
              For a host or a check that is gone for good. Its agent is no longer expected and its service
              checks are cleared, which ends their alarms. Its metrics stay, and whatever still reports comes
              back.
            </p>
          </Ask>
        </>
      }
    >
      <AlarmsCard host={host} />
      <ServiceChecks host={host} silent={silent.has(host)} />
      <Events host={host} />
    </Page>
  );
}

/** What these hosts last reported says nothing of the present. */
function useSilentHosts(): Set<string | undefined> {
  const { alarms = [] } = useAlarms().data ?? {};
  const silent = alarms.filter(({ source, name }) => source === 'host' && name === silentHost);
  return new Set(silent.map(({ dimensions }) => dimensions.hostname));
}

function HostList(): ReactNode {
  const [search, setSearch] = useState('');
  const hosts = useApi<Listing<Host>>('/hosts', { everyMs: refreshMs });
  const silent = useSilentHosts();
  const urgency = ({ hostname }: Host): number => Number(silent.has(hostname));
  return (
    <Card
      title="Reporting hosts"
      actions={
        <input
          type="search"
          aria-label="Find a host"
          placeholder="Find a host"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      }
    >
      <Loaded query={hosts}>
        {({ elements }) =>
          elements.length === 0 ? (
            <Empty title="No host has reported yet">
              <p>
                Run <code>roundcall agent setup</code> on a host to begin.
              </p>
            </Empty>
          ) : (
            <Table
              label="Hosts"
              empty="No such host"
              rows={elements
                .filter(({ hostname }) => hostname.toLowerCase().includes(search.trim().toLowerCase()))
                .sort(
                  (a, b) => urgency(b) - urgency(a) || b.checks[2] - a.checks[2] || b.checks[1] - a.checks[1],
                )}
              rowKey={({ hostname }) => hostname}
              columns={[
                { title: 'Host', cell: ({ hostname }) => <HostLink host={hostname} /> },
                {
                  title: 'Service checks',
                  prose: true,
                  cell: ({ hostname, checks }) =>
                    silent.has(hostname) ? <Marked name="Silent" mark="down" /> : <Tally checks={checks} />,
                },
                { title: 'Last seen', cell: ({ lastSeen }) => formatTime(lastSeen) },
                { title: 'Series', numeric: true, cell: ({ series }) => formatNumber(series) },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

function Tally({ checks }: Pick<Host, 'checks'>): ReactNode {
  if (checks.every((count) => count === 0)) return <span className="muted">None</span>;
  return (
    <div className="tally">
      {checkStatuses.map(
        ({ name, mark }, status) =>
          checks[status] !== 0 && <Marked key={name} name={`${checks[status]} ${name}`} mark={mark} />,
      )}
    </div>
  );
}
