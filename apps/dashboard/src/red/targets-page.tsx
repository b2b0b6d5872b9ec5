import { useRef, useState, type ReactNode } from 'react';
import type { NamedTeam, Statuses } from '@roundcall/routes';
import { useReply } from '../api/routes.js';
import { Cells } from '../scoreboard/cells.js';
import { useNearRows } from '../scoreboard/near-rows.js';
import { TeamName } from '../scoreboard/team-name.js';
import { Field } from '../ui/form.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { StatusKey } from '../ui/status.js';
import { Table } from '../ui/table.js';
import { labelOf } from './finding-parts.js';
import '../scoreboard/scoreboard.css';
import './targets.css';

const mostWithUptimes = 12;

function Targets({ services, teams }: Statuses): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const isNear = useNearRows(frame, teams.length);
  if (teams.length === 0) return <Empty title="No teams to show" />;
  const uptimes = services.length <= mostWithUptimes;
  const standing = (name: string): number =>
    teams.filter((team) =>
      team.services.some(
        (service) => service.name === name && (service.status === 'up' || service.status === 'partial'),
      ),
    ).length;
  return (
    <div
      className={uptimes ? 'grid targets uptimes' : 'grid targets'}
      ref={frame}
      role="group"
      aria-label="Targets"
      tabIndex={0}
    >
      <table
        aria-label="Targets"
        style={{ minWidth: `calc(var(--name) + ${services.length} * var(--cell))` }}
      >
        <thead>
          <tr>
            <th scope="col" className="team">
              Team
            </th>
            {services.map((name) => (
              <th key={name} scope="col" className="service" title={name}>
                <span>{name}</span>
                <small>
                  {standing(name)} {uptimes ? 'standing' : 'up'}
                </small>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {teams.map((team, row) => (
            <tr key={team.number}>
              <th scope="row" title={team.name}>
                <div>
                  <span className="muted">{team.number}</span> <TeamName team={team} />
                </div>
              </th>
              {isNear(row) && <Cells columns={services} services={team.services} uptimes={uptimes} />}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Addresses({ matches }: { matches: (team: NamedTeam) => boolean }): ReactNode {
  return (
    <Loaded query={useReply('GET /targets')}>
      {({ teams }) => (
        <Table
          label="Addresses"
          rows={teams.filter(matches)}
          rowKey={({ number }) => number}
          columns={[
            { title: 'Team', cell: (team) => <bdi>{labelOf(team)}</bdi> },
            {
              title: 'Services',
              prose: true,
              cell: ({ services }) => (
                <dl className="facts">
                  {services.map(({ name, host, port }) => (
                    <div key={name}>
                      <dt>{name}</dt>
                      <dd className="mono">
                        {port === null ? host : `${host.includes(':') ? `[${host}]` : host}:${port}`}
                      </dd>
                    </div>
                  ))}
                </dl>
              ),
            },
          ]}
          empty="No teams to show"
        />
      )}
    </Loaded>
  );
}

export default function TargetsPage(): ReactNode {
  const query = useReply('GET /live/statuses');
  const [find, setFind] = useState('');
  const matches = ({ number, name }: NamedTeam): boolean =>
    `${number} ${name}`.toLowerCase().includes(find.trim().toLowerCase());
  return (
    <Page
      title="Targets"
      lead={`Each service's status and uptime${query.data?.round ? ` after round ${query.data.round}` : ''}. It stays live while the scoreboard is frozen.`}
      actions={<StatusKey />}
    >
      <Card>
        <div className="row">
          <Field label="Find a team">
            <input type="search" value={find} onChange={({ target }) => setFind(target.value)} />
          </Field>
        </div>
        <Loaded query={query}>
          {(statuses) => <Targets {...statuses} teams={statuses.teams.filter(matches)} />}
        </Loaded>
      </Card>
      <Card title="Addresses">
        <Addresses matches={matches} />
      </Card>
    </Page>
  );
}
