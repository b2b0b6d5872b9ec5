import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { InjectProgress } from '@roundcall/routes';
import { send, useReply } from '../api/routes.js';
import { useUser } from '../api/session.js';
import { Ask } from '../ui/ask.js';
import { formatNumber } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Card, Page } from '../ui/page.js';
import { Table, type Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { toGrade } from './entries.js';
import { editingLink, gradingLink } from './links.js';

function Work({ inject }: { inject: InjectProgress }): ReactNode {
  if (!inject.opened) return <span className="tag">Not open</span>;
  const count = toGrade(inject).length;
  return count > 0 ? (
    <span className="tag warn">{count} to grade</span>
  ) : (
    <span className="tag good">Nothing to grade</span>
  );
}

const columns: Column<InjectProgress>[] = [
  { title: 'Inject', cell: ({ name, title }) => <Link href={gradingLink(name)}>{title}</Link> },
  { title: 'Category', cell: ({ category }) => category },
  { title: 'Points', numeric: true, cell: ({ points }) => formatNumber(points) },
  { title: 'Opens', cell: ({ opens }) => opens && <Time at={opens} /> },
  { title: 'Due', cell: ({ due }) => due && <Time at={due} /> },
  {
    title: 'Submitted',
    numeric: true,
    cell: ({ submit, submitted, teams }) => submit && `${submitted.length} of ${teams.length}`,
  },
  { title: 'Graded', numeric: true, cell: ({ graded }) => graded.length },
  { title: 'State', cell: (inject) => <Work inject={inject} /> },
];

const staffColumn: Column<InjectProgress> = {
  title: 'Change',
  untitled: true,
  cell: ({ name, title, opened }) => (
    <div className="row">
      {!opened && (
        <Ask
          label="Open now"
          title={`Open "${title}" now`}
          act={() => send('POST /injects/:inject/open', { inject: name })}
        >
          <p>Teams see it at once, and it cannot be hidden again. Its deadlines stay as they are.</p>
        </Ask>
      )}
      <Link className="button" href={editingLink(name)} aria-label={`Edit ${title}`}>
        Edit
      </Link>
    </div>
  ),
};

export default function InjectsPage(): ReactNode {
  const isStaff = useUser()?.role === 'staff';
  const board = useReply('GET /board').data;
  return (
    <Page
      title="Injects"
      lead="Choose an inject to grade it."
      actions={
        isStaff && (
          <Link className="button primary" href={editingLink()}>
            Write an inject
          </Link>
        )
      }
    >
      {board && (
        <Notice tone={board.grades ? 'warn' : 'info'}>
          {board.grades
            ? 'Grades are released, so a team sees each one as you save it.'
            : 'Grades and findings are withheld from the teams until staff release them in the control room.'}
        </Notice>
      )}
      <Card>
        <Loaded query={useReply('GET /injects')}>
          {({ injects }) => (
            <Table
              label="Injects"
              rows={injects}
              rowKey={({ name }) => name}
              columns={isStaff ? [...columns, staffColumn] : columns}
              empty="This competition has no injects"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
