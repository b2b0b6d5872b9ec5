import type { ReactNode } from 'react';
import { useReply } from '../../api/routes.js';
import { Loaded } from '../../ui/loaded.js';
import { pageSize, useTrail } from '../../ui/older.js';
import { Card, Page } from '../../ui/page.js';
import { Table } from '../../ui/table.js';
import { Time } from '../../ui/time.js';

function Detail({ lines }: { lines: string[] }): ReactNode {
  if (lines.length <= 4) return <p className="lines">{lines.join('\n')}</p>;
  return (
    <>
      {lines[0]}
      <details>
        <summary>{lines.length - 1} more lines</summary>
        <p className="lines">{lines.slice(1).join('\n')}</p>
      </details>
    </>
  );
}

export default function AuditPage(): ReactNode {
  const { cursor, buttons } = useTrail<number>();
  const query = useReply('GET /audit', { query: { before: cursor, limit: pageSize } });
  return (
    <Page title="Audit log" lead="Who changed what, newest first.">
      <Card>
        <Loaded query={query}>
          {({ entries }) => (
            <Table
              label="Audit log"
              rows={entries}
              rowKey={({ id }) => id}
              empty="Nothing has been changed yet"
              columns={[
                { title: 'Time', cell: ({ at }) => <Time at={at} /> },
                { title: 'Who', cell: ({ author }) => author },
                { title: 'Action', cell: ({ action }) => <code>{action}</code> },
                {
                  title: 'Detail',
                  prose: true,
                  cell: ({ detail }) => <Detail lines={detail.split('\n')} />,
                },
              ]}
            />
          )}
        </Loaded>
        {buttons(query.data?.entries[pageSize - 1]?.id)}
      </Card>
    </Page>
  );
}
