import type { ReactNode } from 'react';
import type { Scorecard } from '@roundcall/routes';
import { useReply } from '../api/routes.js';
import { capitalised, formatNumber, formatPercent, formatSigned } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card, Figures } from '../ui/page.js';
import { Table, type Column } from '../ui/table.js';
import { StatementTable } from './statement-table.js';
import { TeamPage } from './team-page.js';

const compared: Column<Scorecard['total']>[] = [
  { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
  { title: 'Median', numeric: true, cell: ({ median }) => formatNumber(median) },
  { title: 'Difference', numeric: true, cell: ({ points, median }) => formatSigned(points - median) },
];

function Sheet({ card }: { card: Scorecard }): ReactNode {
  return (
    <div className="stack scorecard">
      <div className="row scorecard-head">
        <h2>{card.competition}</h2>
        <button onClick={() => print()}>Print</button>
      </div>
      <Figures
        items={[
          { label: 'Rank', value: `${card.rank} of ${card.teams}` },
          { label: 'Total', value: formatNumber(card.total.points) },
          { label: 'Median of all teams', value: formatNumber(card.total.median) },
        ]}
      />
      <Card title="By category">
        <Table
          label="Categories"
          rows={card.categories}
          rowKey={(_, index) => index}
          columns={[{ title: 'Category', cell: ({ name }) => capitalised(name) }, ...compared]}
        />
      </Card>
      <Card title="By service, after penalties">
        <Table
          label="Services"
          rows={card.services}
          rowKey={({ name }) => name}
          pageSize={card.services.length}
          columns={[
            { title: 'Service', cell: ({ name, retired }) => (retired ? `${name} (retired)` : name) },
            { title: 'Uptime', numeric: true, cell: ({ uptime }) => formatPercent(uptime) },
            ...compared,
          ]}
        />
      </Card>
      <Card title="Statement">
        <StatementTable team={card.number} whole />
      </Card>
    </div>
  );
}

function TeamScorecard({ team }: { team: number }): ReactNode {
  const query = useReply('GET /teams/:team/scorecard', { team });
  if (query.error?.status !== 409) return <Loaded query={query}>{(card) => <Sheet card={card} />}</Loaded>;
  return (
    <Card>
      <Empty title="Not yet">{query.error.message}</Empty>
    </Card>
  );
}

export default function ScorecardPage(): ReactNode {
  return <TeamPage>{({ team }) => <TeamScorecard team={team.number} />}</TeamPage>;
}
