import type { ReactNode } from 'react';
import type { StatementLine } from '@roundcall/core/scoring';
import { useReply } from '../api/routes.js';
import { RulingButton } from '../staff/rulings/ruling-button.js';
import { formatNumber, formatSigned } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { StatusBadge } from '../ui/status.js';
import { Table, type Column } from '../ui/table.js';
import './statement.css';

const mostLines = 50_000;

const kindNames: Record<StatementLine['kind'], string> = {
  service: 'Service',
  sla: 'Penalty',
  adjustment: 'Adjustment',
  inject: 'Inject',
  finding: 'Finding',
  refund: 'Refund',
};

const columns: Column<StatementLine>[] = [
  {
    title: 'Kind',
    cell: ({ kind, status }) =>
      status ? (
        <StatusBadge status={status} />
      ) : (
        <span className={kind === 'sla' ? 'tag bad' : 'tag'}>{kindNames[kind]}</span>
      ),
  },
  { title: 'What happened', prose: true, cell: ({ text }) => text },
  { title: 'Points', numeric: true, cell: ({ points }) => formatSigned(points) },
];

/** `whole` puts every line on one page, for paper. */
export function StatementTable({
  team,
  canRule,
  whole,
}: {
  team: number;
  canRule?: boolean;
  whole?: boolean;
}): ReactNode {
  const query = useReply('GET /teams/:team/statement', { team, query: { limit: mostLines } });
  const ruling: Column<StatementLine> = {
    title: 'Actions',
    untitled: true,
    numeric: true,
    cell: ({ from, to, service }) =>
      service !== undefined && <RulingButton from={from} to={to} team={String(team)} service={service} />,
  };
  return (
    <Loaded query={query}>
      {({ total, lines, next }) => (
        <>
          <Table
            label="Statement"
            rows={lines}
            // A line keeps its key as rounds close, so that its open dialog stays.
            rowKey={({ kind, service, from }, index) =>
              service === undefined ? index : `${kind} ${from} ${service}`
            }
            columns={canRule ? [...columns, ruling] : columns}
            pageSize={whole ? mostLines : 100}
            empty="No points yet"
          />
          {next && (
            <Notice>These are the first {formatNumber(mostLines)} lines. The CSV file has them all.</Notice>
          )}
          <p className="statement-total">
            Total <strong>{formatNumber(total)}</strong>
          </p>
        </>
      )}
    </Loaded>
  );
}
