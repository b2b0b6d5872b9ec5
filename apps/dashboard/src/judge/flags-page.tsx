import type { ReactNode } from 'react';
import { downloadUrl, useReply } from '../api/routes.js';
import { TargetName } from '../red/finding-parts.js';
import { Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Time } from '../ui/time.js';

export default function FlagsPage(): ReactNode {
  const captures = useReply('GET /flags/captures').data?.captures ?? [];
  const capturedAt = (team: number, name: string): ReactNode => {
    const capture = captures.find((finding) => finding.team === team && finding.flag === name);
    return capture && <Time at={capture.createdAt} />;
  };
  return (
    <Page
      title="Flags"
      lead="Plant each value on its team's machines. The red team scores by bringing one back."
      actions={
        <a className="button" href={downloadUrl('GET /flags.csv')} download>
          flags.csv
        </a>
      }
    >
      <Card>
        <Loaded query={useReply('GET /flags')}>
          {({ flags }) => (
            <Table
              label="Flags"
              rows={flags}
              rowKey={({ value }) => value}
              columns={[
                { title: 'Team', cell: ({ team }) => <TargetName team={team} /> },
                { title: 'Flag', cell: ({ name }) => name },
                { title: 'Value', cell: ({ value }) => <code>{value}</code> },
                { title: 'Captured', cell: ({ team, name }) => capturedAt(team, name) },
              ]}
              empty='The competition file lists no "flags"'
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
