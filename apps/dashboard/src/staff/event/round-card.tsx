import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RoundProgress } from '@roundcall/routes';
import { roundLink } from '../../shell/links.js';
import { formatCountdown, formatNumber } from '../../ui/format.js';
import { Empty } from '../../ui/loaded.js';
import { Card, Figures } from '../../ui/page.js';
import { ShareBar } from '../../ui/share-bar.js';
import { Table } from '../../ui/table.js';

export function RoundCard({ round }: { round: RoundProgress | null }): ReactNode {
  if (!round) {
    return (
      <Card title="Round">
        <Empty title="No round has opened yet" />
      </Card>
    );
  }
  return (
    <Card
      title={`Round ${round.number}`}
      actions={
        round.open ? (
          <span className="tag info">Open, deadline in {formatCountdown(round.remainingMs)}</span>
        ) : (
          <span className="tag">Closed</span>
        )
      }
    >
      <Figures
        items={[
          { label: 'Queued', value: formatNumber(round.queued) },
          { label: 'Running', value: formatNumber(round.running) },
          { label: 'Judged', value: formatNumber(round.judged) },
        ]}
      />
      <Table
        label="Progress by service"
        rows={round.services}
        rowKey={({ name }) => name}
        columns={[
          {
            title: 'Service',
            cell: ({ name }) => <Link href={roundLink(round.number, { service: name })}>{name}</Link>,
          },
          {
            title: 'Progress',
            cell: ({ judged, running, queued }) => <ShareBar counts={{ judged, running, queued }} />,
          },
          { title: 'Queued', numeric: true, cell: ({ queued }) => queued },
          { title: 'Running', numeric: true, cell: ({ running }) => running },
          { title: 'Judged', numeric: true, cell: ({ judged }) => judged },
        ]}
      />
    </Card>
  );
}
