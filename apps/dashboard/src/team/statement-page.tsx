import type { ReactNode } from 'react';
import { urlOf } from '../api/client.js';
import { Card } from '../ui/page.js';
import { StatementTable } from './statement-table.js';
import { TeamPage } from './team-page.js';

export default function StatementPage(): ReactNode {
  return (
    <TeamPage>
      {({ team, isStaff }) => (
        <Card
          title="Where every point comes from"
          actions={
            <a className="button" href={urlOf(`/teams/${team.number}/statement.csv`)} download>
              Download as CSV
            </a>
          }
        >
          <StatementTable team={team.number} canRule={isStaff} />
        </Card>
      )}
    </TeamPage>
  );
}
