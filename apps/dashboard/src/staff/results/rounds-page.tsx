import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RoundSummary } from '@roundcall/routes';
import { useReply } from '../../api/routes.js';
import { roundLink } from '../../shell/links.js';
import { formatDuration, formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { pageSize, useTrail } from '../../ui/older.js';
import { Card, Page } from '../../ui/page.js';
import { ShareBar } from '../../ui/share-bar.js';
import { statuses, statusNames } from '../../ui/status.js';
import { Table, type Column } from '../../ui/table.js';
import { Time } from '../../ui/time.js';

const columns: Column<RoundSummary>[] = [
  { title: 'Round', cell: ({ number }) => <Link href={roundLink(number)}>Round {number}</Link> },
  { title: 'Opened', cell: ({ openedAt }) => <Time at={openedAt} /> },
  {
    title: 'Took',
    cell: ({ openedAt, closedAt }) =>
      closedAt ? (
        formatDuration(Date.parse(closedAt) - Date.parse(openedAt))
      ) : (
        <span className="tag info">Open</span>
      ),
  },
  {
    title: 'Results',
    prose: true,
    cell: (round) => (
      <ShareBar counts={Object.fromEntries(statuses.map((status) => [status, round[status]]))} />
    ),
  },
  ...statuses.map((status) => ({
    title: statusNames[status],
    numeric: true,
    cell: (round: RoundSummary) => formatNumber(round[status]),
  })),
];

export default function RoundsPage(): ReactNode {
  const { cursor, buttons } = useTrail<number>();
  const query = useReply('GET /rounds', { query: { before: cursor, limit: pageSize } });
  return (
    <Page title="Rounds">
      <Card>
        <Loaded query={query}>
          {({ rounds }) => (
            <Table
              label="Rounds"
              rows={rounds}
              rowKey={({ number }) => number}
              columns={columns}
              empty="No round has opened yet"
            />
          )}
        </Loaded>
        {buttons(query.data?.rounds[pageSize - 1]?.number)}
      </Card>
    </Page>
  );
}
