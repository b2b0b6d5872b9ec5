import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { VoidRuling, VoidSlot } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { resultLink, roundLink } from '../../shell/links.js';
import { formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { pageSize, useTrail } from '../../ui/older.js';
import { Card, Page } from '../../ui/page.js';
import { Table, type Column } from '../../ui/table.js';
import { TeamName } from '../pickers.js';
import { causeNames } from './causes.js';
import { rulingColumns } from './ruling-columns.js';
import { VoidButton } from './void-button.js';

const rulings: Column<VoidRuling>[] = [
  { title: 'Round', cell: ({ round }) => <Link href={roundLink(round)}>{round}</Link> },
  { title: 'Team', cell: ({ team }) => (team === null ? 'Every team' : <TeamName team={team} />) },
  { title: 'Service', cell: ({ service }) => service ?? 'Every service' },
  ...rulingColumns('void', (id) => send('DELETE /voids/:id', { id })),
];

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
  const last = useReply('GET /competition').data?.round;
  return (
    <Page
      title="Voids"
      lead="A void slot never counts against a team."
      actions={<VoidButton round={last || undefined} />}
    >
      <Card title="Voided by staff">
        <Loaded query={useReply('GET /voids')}>
          {({ voids }) => (
            <Table
              label="Voids by staff"
              rows={voids}
              rowKey={({ id }) => id}
              columns={rulings}
              pageSize={10}
              empty="Staff have voided nothing"
            />
          )}
        </Loaded>
      </Card>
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
