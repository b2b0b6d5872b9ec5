import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { StaffRuling } from '@roundcall/routes';
import { send, useReply } from '../../api/routes.js';
import { roundLink } from '../../shell/links.js';
import { formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { StatusBadge } from '../../ui/status.js';
import { Table, type Column } from '../../ui/table.js';
import { TeamName } from '../pickers.js';
import { RulingButton, spanText } from './ruling-button.js';
import { rulingColumns } from './ruling-columns.js';

const listed = (items: readonly (number | string)[]): string =>
  items.slice(0, 8).join(', ') + (items.length > 8 ? ` and ${items.length - 8} more` : '');

function Teams({ teams }: Pick<StaffRuling, 'teams'>): ReactNode {
  const [first, second] = teams ?? [];
  if (first === undefined) return 'Every team';
  return second === undefined ? <TeamName team={first} /> : listed(teams ?? []);
}

const columns: Column<StaffRuling>[] = [
  { title: 'Rounds', cell: (ruling) => <Link href={roundLink(ruling.from)}>{spanText(ruling)}</Link> },
  { title: 'Teams', cell: ({ teams }) => <Teams teams={teams} /> },
  { title: 'Services', cell: ({ services }) => (services ? listed(services) : 'Every service') },
  { title: 'As', cell: ({ as }) => <StatusBadge status={as} /> },
  { title: 'Slots', numeric: true, cell: ({ slots }) => formatNumber(slots) },
  ...rulingColumns('ruling', (id) => send('DELETE /rulings/:id', { id })),
];

export default function RulingsPage(): ReactNode {
  const last = useReply('GET /competition').data?.round || undefined;
  return (
    <Page
      title="Rulings"
      lead="Say what the slots of some closed rounds count as. Where rulings overlap, the latest stands."
      actions={<RulingButton label="Make a ruling…" look="primary" from={last} to={last} />}
    >
      <Card>
        <Loaded query={useReply('GET /rulings')}>
          {({ rulings }) => (
            <Table
              label="Rulings"
              rows={rulings}
              rowKey={({ id }) => id}
              columns={columns}
              empty="Staff have made no ruling"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
