import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { VoidSlot } from '@roundcall/routes';
import { useReply } from '../../api/routes.js';
import { resultLink } from '../../shell/links.js';
import { formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { pageSize, useTrail } from '../../ui/older.js';
import { Card, Page } from '../../ui/page.js';
import { Table, type Column } from '../../ui/table.js';
import { TeamName } from '../pickers.js';
import { causeNames } from './causes.js';
import { RulingButton } from './ruling-button.js';

const slotColumns: Column<VoidSlot>[] = [
  { title: 'Round', cell: ({ round }) => round },
  { title: 'Team', cell: ({ team }) => <TeamName team={team} /> },
  { title: 'Service', cell: (slot) => <Link href={resultLink(slot)}>{slot.service}</Link> },
  {
    title: 'Cause',
    cell: ({ cause }) => <span className={cause === 'staff' ? 'tag' : 'tag warn'}>{causeNames[cause]}</span>,
  },
  { title: 'Reason', prose: true, cell: ({ reason }) => reason },
  { title: 'Earned', numeric: true, cell: ({ points }) => (points === null ? '–' : formatNumber(points)) },
];

export default function VoidsPage(): ReactNode {
  const { cursor, buttons } = useTrail<string>();
  const slots = useReply('GET /void-slots', { query: { after: cursor, limit: pageSize } });
  const last = useReply('GET /competition').data?.round || undefined;
  return (
    <Page
      title="Voids"
      lead="A void slot never counts against a team."
      actions={<RulingButton from={last} to={last} />}
    >
      <Card title="Every void slot">
        <Loaded query={slots}>
          {({ slots }) => (
            <Table
              label="Void slots"
              rows={slots}
              rowKey={({ round, team, service }) => `${round} ${team} ${service}`}
              columns={slotColumns}
              empty="Every slot so far was judged"
            />
          )}
        </Loaded>
        {buttons(slots.data?.next)}
      </Card>
    </Page>
  );
}
