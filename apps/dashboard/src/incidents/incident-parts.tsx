import type { ReactNode } from 'react';
import type { Incident } from '@roundcall/routes';
import { excerptOf } from '../red/finding-parts.js';
import { formatSigned } from '../ui/format.js';
import type { Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { Attachments } from '../uploads/attachments.js';

function Outcome({ decision, undecided }: Pick<Incident, 'decision'> & { undecided: ReactNode }): ReactNode {
  if (!decision) return undecided;
  if (decision.finding === null) return <span className="tag">Rejected</span>;
  return (
    <span className="tag good">
      Finding {decision.finding}: {formatSigned(decision.points)}
    </span>
  );
}

/** `undecided` stands where there is no decision, or none that the reader may see. */
export const incidentColumns = (undecided: ReactNode): Column<Incident>[] => [
  { title: 'No.', numeric: true, cell: ({ id }) => id },
  { title: 'Filed', cell: ({ createdAt }) => <Time at={createdAt} /> },
  { title: 'Host', cell: ({ host }) => host },
  { title: 'Source', cell: ({ sourceAddress }) => sourceAddress },
  {
    title: 'Report',
    prose: true,
    cell: ({ text, files, decision }) => (
      <>
        {excerptOf(text)}
        <Attachments files={files} />
        {decision?.comment && <p className="muted">Judge: {decision.comment}</p>}
      </>
    ),
  },
  { title: 'Decision', cell: ({ decision }) => <Outcome decision={decision} undecided={undecided} /> },
];
