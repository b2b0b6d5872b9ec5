import { useState, type ReactNode } from 'react';
import { Link } from 'wouter';
import type { BoardTeam } from '@roundcall/core/scoring';
import { send, useReply } from '../../api/routes.js';
import { teamLink } from '../../shell/links.js';
import { Field } from '../../ui/form.js';
import { capitalised, formatNumber, formatSigned } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { Table } from '../../ui/table.js';
import { AddEntry, EditEntry, RetireEntry } from '../setup/entry-dialogs.js';
import { teamEntry } from '../setup/team-fields.js';
import { EnableButton, EnabledTag } from './enabling.js';

export default function TeamsPage(): ReactNode {
  const [find, setFind] = useState('');
  const ranked = useReply('GET /live/scoreboard').data?.teams ?? [];
  const scores = new Map(ranked.map((team) => [team.number, team]));
  const categories = Object.keys(ranked[0]?.categories ?? {});
  const overview = useReply('GET /competition');
  const numbers = overview.data?.teams.map(({ number }) => number) ?? [];
  return (
    <Page
      title="Teams"
      lead="Open a team to see what it sees, or to submit passwords for it."
      actions={
        numbers.length > 0 && <AddEntry kind={teamEntry} initial={{ number: Math.max(...numbers) + 1 }} />
      }
    >
      <Card>
        <div className="row">
          <Field label="Find a team">
            <input type="search" value={find} onChange={({ target }) => setFind(target.value)} />
          </Field>
        </div>
        <Loaded query={overview}>
          {({ teams }) => (
            <Table
              label="Teams"
              rows={teams
                .filter(({ number, name }) =>
                  `${number} ${name}`.toLowerCase().includes(find.trim().toLowerCase()),
                )
                .map((team) => ({ ...team, score: scores.get(team.number) }))}
              rowKey={({ number }) => number}
              empty="No teams to show"
              columns={[
                { title: 'No.', cell: ({ number }) => number },
                { title: 'Name', cell: ({ number, name }) => <Link href={teamLink(number)}>{name}</Link> },
                { title: 'State', cell: ({ enabled }) => <EnabledTag enabled={enabled} /> },
                {
                  title: 'Down now',
                  numeric: true,
                  cell: ({ score }) => score?.services.filter(({ status }) => status === 'down').length,
                },
                { title: 'Points', numeric: true, cell: ({ score }) => score && formatNumber(score.points) },
                {
                  title: 'Penalties',
                  numeric: true,
                  cell: ({ score }) => score && formatNumber(0 - score.penalties),
                },
                {
                  title: 'Adjustments',
                  numeric: true,
                  cell: ({ score }) => score && formatSigned(score.adjustments),
                },
                ...categories.map((category) => ({
                  title: capitalised(category),
                  numeric: true,
                  cell: ({ score }: { score?: BoardTeam }) =>
                    score && formatSigned(score.categories[category] ?? 0),
                })),
                {
                  title: 'Total',
                  numeric: true,
                  cell: ({ score }) => score && <strong>{formatNumber(score.total)}</strong>,
                },
                {
                  title: 'Actions',
                  untitled: true,
                  numeric: true,
                  cell: ({ number, name, enabled }) => (
                    <div className="row">
                      <EditEntry kind={teamEntry} id={number} name={name} />
                      <EnableButton
                        name={name}
                        enabled={enabled}
                        set={(enabled) => send('PATCH /teams/:team', { team: number, body: { enabled } })}
                      />
                      <RetireEntry kind={teamEntry} id={number} name={name}>
                        It leaves the scoreboard, and its users in the competition file are removed. Its
                        results stay, and adding its number again continues them.
                      </RetireEntry>
                    </div>
                  ),
                },
              ]}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
