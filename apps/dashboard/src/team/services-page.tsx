import type { ReactNode } from 'react';
import type { TeamService } from '@roundcall/routes';
import { capitalised, formatNumber, formatPercent, formatSigned } from '../ui/format.js';
import { Card, Figures } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { ServiceCard } from './service-card.js';
import { TeamPage, type TeamContext } from './team-page.js';

const isFailing = ({ enabled, last }: TeamService): boolean =>
  enabled && (last?.status === 'down' || last?.status === 'partial');

function Services({ team, base }: TeamContext): ReactNode {
  const scored = team.services.filter(({ enabled }) => enabled);
  const up = scored.filter(({ last }) => last?.status === 'up');
  // What costs points comes first.
  const services = team.services.toSorted((a, b) => Number(isFailing(b)) - Number(isFailing(a)));
  return (
    <>
      <Figures
        items={[
          { label: 'Services up', value: team.round > 0 ? `${up.length} of ${scored.length}` : '–' },
          { label: 'Total', value: formatNumber(team.total) },
          { label: 'SLA penalties', value: formatNumber(0 - team.penalties) },
          {
            label: 'Adjustments',
            value: formatSigned(team.adjustments.reduce((sum, { points }) => sum + points, 0)),
          },
          ...Object.entries(team.categories).map(([name, points]) => ({
            label: capitalised(name),
            value: formatSigned(points),
          })),
        ]}
      />
      <div className="service-cards">
        {services.map((service) => (
          <ServiceCard key={service.name} team={team.number} service={service} base={base} />
        ))}
      </div>
      {team.retired.length > 0 && (
        <Card title="Retired services, whose points still count">
          <Table
            label="Retired services"
            rows={team.retired}
            rowKey={({ name }) => name}
            columns={[
              { title: 'Service', cell: ({ name }) => name },
              { title: 'Last round', numeric: true, cell: ({ lastRound }) => lastRound },
              { title: 'Uptime', numeric: true, cell: ({ uptime }) => formatPercent(uptime) },
              { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
              { title: 'Penalties', numeric: true, cell: ({ penalties }) => formatNumber(0 - penalties) },
            ]}
          />
        </Card>
      )}
      {team.adjustments.length > 0 && (
        <Card title="Adjustments by staff">
          <Table
            label="Adjustments"
            rows={team.adjustments}
            rowKey={({ id }) => id}
            columns={[
              { title: 'Reason', prose: true, cell: ({ reason }) => reason },
              { title: 'After round', numeric: true, cell: ({ round }) => round },
              { title: 'Points', numeric: true, cell: ({ points }) => formatSigned(points) },
            ]}
          />
        </Card>
      )}
    </>
  );
}

export default function ServicesPage(): ReactNode {
  return <TeamPage>{(context) => <Services {...context} />}</TeamPage>;
}
