import type { ReactNode } from 'react';
import type { Finding } from '@roundcall/routes';
import { send, useReply } from '../api/routes.js';
import { Account, claimOf, excerptOf, findingColumns, Verdict } from '../red/finding-parts.js';
import { Choice, Field, type Fields } from '../ui/form.js';
import { Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Decide } from './decide.js';

const filingOf = (finding: Finding): string =>
  JSON.stringify([finding.author, finding.text, finding.sourceAddress, claimOf(finding)]);

function DecideFinding({ finding, waiting }: { finding: Finding; waiting: Finding[] }): ReactNode {
  const { id, decision } = finding;
  const alike = waiting.filter((other) => other.id !== id && filingOf(other) === filingOf(finding));
  async function act({ verdict, points, comment, all }: Fields, replaces: number | null): Promise<void> {
    const body = { approve: verdict === 'approve', points: Number(points), comment };
    await send('POST /findings/:id/decision', { id, body: { ...body, replaces } });
    for (const other of all ? alike : [])
      await send('POST /findings/:id/decision', { id: other.id, body: { ...body, replaces: null } });
  }
  return (
    <Decide
      readers="The red team reads it at once, and the team once grades are released."
      decision={decision}
      outcome={<Verdict finding={finding} />}
      title={`Finding ${id}: ${claimOf(finding)}`}
      act={act}
    >
      <Account report={finding} />
      <div className="row">
        <Field label="Decision">
          <select name="verdict" defaultValue={decision?.approve === false ? 'reject' : 'approve'}>
            <option value="approve">Approve</option>
            <option value="reject">Reject</option>
          </select>
        </Field>
        <Field label="Points that it costs">
          <input
            name="points"
            type="number"
            min={0}
            step="0.01"
            required
            defaultValue={decision?.approve ? decision.points : finding.points}
          />
        </Field>
      </div>
      {alike.length > 0 && (
        <Choice
          name="all"
          label={`The same for ${alike.length} more`}
          hint={`It was also filed for team ${alike.map(({ team }) => team).join(', ')}.`}
        />
      )}
    </Decide>
  );
}

export default function FindingsPage(): ReactNode {
  return (
    <Page title="Findings" lead="What the red team claims. Only an approved finding costs points.">
      <Loaded query={useReply('GET /findings')}>
        {({ findings }) => {
          const waiting = findings.filter(({ decision }) => !decision).reverse();
          // One table, so that a dialog stays open when another judge decides its row.
          return (
            <Card title={`${waiting.length} waiting`}>
              <Table
                label="Findings"
                rows={[...waiting, ...findings.filter(({ decision }) => decision)]}
                rowKey={({ id }) => id}
                columns={[
                  ...findingColumns,
                  { title: 'What happened', prose: true, cell: ({ text }) => excerptOf(text) },
                  {
                    title: 'Decide',
                    untitled: true,
                    cell: (finding) => <DecideFinding finding={finding} waiting={waiting} />,
                  },
                ]}
                empty="The red team has filed nothing"
              />
            </Card>
          );
        }}
      </Loaded>
    </Page>
  );
}
