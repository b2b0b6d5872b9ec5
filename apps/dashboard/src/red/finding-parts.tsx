// How a finding or a report is shown, to whoever may read it.
import type { ReactNode } from 'react';
import type { Finding, Incident, NamedTeam } from '@roundcall/routes';
import { useReply } from '../api/routes.js';
import { formatNumber } from '../ui/format.js';
import type { Column } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { Attachments, LongText } from '../uploads/attachments.js';

export const claimOf = ({ flag, outcomes }: Finding): string =>
  flag === null ? outcomes.join(', ') : `Flag: ${flag}`;

/** Names may be alike, so the number goes with them. */
export const labelOf = ({ number, name }: NamedTeam): string =>
  name === `Team ${number}` ? name : `${number}: ${name}`;

export function TargetName({ team }: { team: number }): ReactNode {
  const name = useReply('GET /targets').data?.teams.find(({ number }) => number === team)?.name;
  return <bdi>{name === undefined ? `Team ${team}` : labelOf({ number: team, name })}</bdi>;
}

export function Verdict({ finding: { decision } }: { finding: Finding }): ReactNode {
  if (!decision) return <span className="tag warn">Waiting</span>;
  return decision.approve ? (
    <span className="tag good">Approved: {formatNumber(decision.points)}</span>
  ) : (
    <span className="tag">Rejected</span>
  );
}

export const excerptOf = (text: string): string => (text.length > 160 ? `${text.slice(0, 160)}…` : text);

export const findingColumns: Column<Finding>[] = [
  { title: 'No.', numeric: true, cell: ({ id }) => id },
  { title: 'Filed', cell: ({ createdAt }) => <Time at={createdAt} /> },
  { title: 'Team', cell: ({ team }) => <TargetName team={team} /> },
  { title: 'Outcomes', cell: claimOf },
  { title: 'Host', cell: ({ host }) => host },
  { title: 'Decision', cell: (finding) => <Verdict finding={finding} /> },
];

export function Account({ report }: { report: Finding | Incident }): ReactNode {
  const detectedAt = 'detectedAt' in report && report.detectedAt;
  const facts = {
    Team: <TargetName team={report.team} />,
    Filed: <Time at={report.createdAt} />,
    By: report.author,
    Detected: detectedAt && <Time at={detectedAt} />,
    Host: report.host,
    'Source address': report.sourceAddress,
  };
  return (
    <>
      <dl className="facts">
        {Object.entries(facts).map(
          ([name, value]) =>
            value && (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ),
        )}
      </dl>
      <LongText label="What happened" text={report.text} />
      <Attachments files={report.files} show="previews" />
    </>
  );
}
