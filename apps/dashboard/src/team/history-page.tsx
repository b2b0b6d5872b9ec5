import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import type { Result } from '@roundcall/core';
import { useReply } from '../api/routes.js';
import { CheckPlot } from '../metrics/check-plot.js';
import { resultLink } from '../shell/links.js';
import { CheckNow } from '../staff/results/check-now.js';
import { Field } from '../ui/form.js';
import { formatDuration, formatNumber } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { pageSize, useTrail } from '../ui/older.js';
import { Card } from '../ui/page.js';
import { StatusBadge } from '../ui/status.js';
import { Table } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { TeamPage, type TeamContext } from './team-page.js';

function Details({ error, log }: Result): ReactNode {
  return (
    <>
      {error}
      {log.length > 0 && (
        <details>
          <summary>Log</summary>
          <pre>{log.join('\n')}</pre>
        </details>
      )}
    </>
  );
}

function Results({ team, service, isStaff }: { team: number; service: string; isStaff: boolean }): ReactNode {
  const { cursor, buttons } = useTrail<number>();
  const query = useReply('GET /teams/:team/results', {
    team,
    query: { service, before: cursor, limit: pageSize },
  });
  return (
    <Card title={`Results of ${service}`}>
      <Loaded query={query}>
        {({ results }) => (
          <Table
            label="Results"
            rows={results}
            rowKey={({ round }) => round}
            empty="No results yet"
            columns={[
              {
                title: 'Round',
                cell: (result) =>
                  isStaff ? <Link href={resultLink(result)}>{result.round}</Link> : result.round,
              },
              { title: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
              { title: 'Details', prose: true, cell: (result) => <Details {...result} /> },
              { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
              { title: 'Took', numeric: true, cell: ({ durationMs }) => formatDuration(durationMs) },
              { title: 'Time', numeric: true, cell: ({ checkedAt }) => <Time at={checkedAt} /> },
            ]}
          />
        )}
      </Loaded>
      {buttons(query.data?.results[pageSize - 1]?.round)}
    </Card>
  );
}

function History({ team, isStaff }: TeamContext): ReactNode {
  const [search, setSearch] = useSearchParams();
  const names = team.services.map(({ name }) => name);
  const service = search.get('service') ?? names[0];
  if (service === undefined) return <Empty title="This team has no services" />;
  return (
    <>
      <div className="row">
        <Field label="Service">
          <select
            value={service}
            onChange={({ target }) => setSearch({ service: target.value }, { replace: true })}
          >
            {[...new Set([...names, service])].map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </Field>
        {isStaff && <CheckNow team={team.number} service={service} />}
      </div>
      <CheckPlot team={team.number} service={service} />
      <Results key={service} team={team.number} service={service} isStaff={isStaff} />
    </>
  );
}

export default function HistoryPage(): ReactNode {
  return <TeamPage>{(context) => <History {...context} />}</TeamPage>;
}
