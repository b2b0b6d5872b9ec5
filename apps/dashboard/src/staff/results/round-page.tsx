import type { ChangeEvent, ReactNode } from 'react';
import { Link, useParams, useSearchParams } from 'wouter';
import type { Result } from '@roundcall/core';
import { useReply } from '../../api/routes.js';
import { resultLink } from '../../shell/links.js';
import { Field } from '../../ui/form.js';
import { formatDuration, formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Figures, Page } from '../../ui/page.js';
import { StatusBadge, statuses, statusNames } from '../../ui/status.js';
import { Table, type Column } from '../../ui/table.js';
import { ServicePicker, TeamName, TeamPicker } from '../pickers.js';
import { RulingButton } from '../rulings/ruling-button.js';

const filters = ['team', 'service', 'status'] as const;

const columns: Column<Result>[] = [
  { title: 'Team', cell: ({ team }) => <TeamName team={team} /> },
  { title: 'Service', cell: ({ service }) => service },
  { title: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
  { title: 'Error', prose: true, cell: ({ error }) => error },
  { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
  { title: 'Took', numeric: true, cell: ({ durationMs }) => formatDuration(durationMs) },
  {
    title: 'Result',
    untitled: true,
    numeric: true,
    cell: (result) => (
      <Link href={resultLink(result)} aria-label={`Open ${result.service} of team ${result.team}`}>
        Open
      </Link>
    ),
  },
];

export default function RoundPage(): ReactNode {
  const { round = '' } = useParams();
  const [search, setSearch] = useSearchParams();
  const query = useReply('GET /rounds/:round/results', { round });
  const last = useReply('GET /competition').data?.round ?? 0;
  const filter = (
    name: (typeof filters)[number],
  ): { value: string; onChange: (event: ChangeEvent<HTMLSelectElement>) => void } => ({
    value: search.get(name) ?? '',
    onChange: ({ target }) =>
      setSearch({ ...Object.fromEntries(search), [name]: target.value }, { replace: true }),
  });
  const wanted = (result: Result): boolean =>
    filters.every((name) => !search.get(name) || search.get(name) === String(result[name]));
  const step = (by: number, text: string): ReactNode => (
    <Link className="button" href={`/staff/rounds/${Number(round) + by}?${search}`}>
      {text}
    </Link>
  );
  return (
    <Page
      title={`Round ${round}`}
      actions={
        <>
          {Number(round) > 1 && step(-1, 'Earlier')}
          {Number(round) < last && step(1, 'Later')}
          {query.data && (
            <RulingButton
              from={Number(round)}
              to={Number(round)}
              team={search.get('team') ?? ''}
              service={search.get('service') ?? ''}
            />
          )}
        </>
      }
    >
      <Loaded query={query}>
        {({ results }) => (
          <>
            <Figures
              items={statuses.map((status) => ({
                label: statusNames[status],
                value: formatNumber(results.filter((result) => result.status === status).length),
              }))}
            />
            <Card>
              <div className="row">
                <TeamPicker all="Every team" {...filter('team')} />
                <ServicePicker all="Every service" {...filter('service')} />
                <Field label="Status">
                  <select {...filter('status')}>
                    <option value="">Any status</option>
                    {statuses.map((status) => (
                      <option key={status} value={status}>
                        {statusNames[status]}
                      </option>
                    ))}
                  </select>
                </Field>
              </div>
              <Table
                key={String(search)}
                label="Results"
                rows={results.filter(wanted)}
                rowKey={({ team, service }) => `${team} ${service}`}
                columns={columns}
                empty="No results to show"
              />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}
