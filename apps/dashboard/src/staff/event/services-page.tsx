import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { send, useReply } from '../../api/routes.js';
import { roundLink } from '../../shell/links.js';
import { formatNumber } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Card, Page } from '../../ui/page.js';
import { Table } from '../../ui/table.js';
import { CheckAny } from '../results/check-now.js';
import { AddEntry, EditEntry, RetireEntry } from '../setup/entry-dialogs.js';
import { serviceEntry } from '../setup/service-fields.js';
import { EnableButton, EnabledTag } from './enabling.js';

export default function ServicesPage(): ReactNode {
  const slots = useReply('GET /live/scoreboard').data?.teams.flatMap(({ services }) => services) ?? [];
  const upOf = (service: string): string => {
    const checked = slots.filter(({ name, status }) => name === service && status !== null);
    return checked.length > 0
      ? `${checked.filter(({ status }) => status === 'up').length} of ${checked.length}`
      : '–';
  };
  return (
    <Page title="Services" actions={<AddEntry kind={serviceEntry} />}>
      <Card>
        <Loaded query={useReply('GET /competition')}>
          {({ services, round }) => (
            <Table
              label="Services"
              rows={services}
              rowKey={({ name }) => name}
              empty="No services yet"
              columns={[
                {
                  title: 'Name',
                  cell: ({ name }) =>
                    round > 0 ? <Link href={roundLink(round, { service: name })}>{name}</Link> : name,
                },
                { title: 'Type', cell: ({ type }) => type },
                { title: 'Host', cell: ({ host }) => <code>{host}</code> },
                { title: 'State', cell: ({ enabled }) => <EnabledTag enabled={enabled} /> },
                { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
                { title: 'Up now', numeric: true, cell: ({ name }) => upOf(name) },
                {
                  title: 'Actions',
                  untitled: true,
                  numeric: true,
                  cell: ({ name, enabled }) => (
                    <div className="row">
                      <EditEntry kind={serviceEntry} id={name} name={name} />
                      <EnableButton
                        name={name}
                        enabled={enabled}
                        set={(enabled) =>
                          send('PATCH /services/:service', { service: name, body: { enabled } })
                        }
                      />
                      <RetireEntry kind={serviceEntry} id={name} name={name}>
                        It leaves the scoreboard, and teams' overrides of it are removed. What it earned still
                        counts, and adding its name again continues its history.
                      </RetireEntry>
                    </div>
                  ),
                },
              ]}
            />
          )}
        </Loaded>
      </Card>
      <CheckAny />
    </Page>
  );
}
