import type { ReactNode } from 'react';
import type { Incident } from '@roundcall/routes';
import { send, useReply } from '../api/routes.js';
import { incidentColumns } from '../incidents/incident-parts.js';
import { Account, claimOf, excerptOf, TargetName, Verdict } from '../red/finding-parts.js';
import { Field, type Fields } from '../ui/form.js';
import { Loaded } from '../ui/loaded.js';
import { Card, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { Decide } from './decide.js';
import { suggestFindings } from './suggest-findings.js';
import '../red/choices.css';

function Matches({ report }: { report: Incident }): ReactNode {
  const hosts = useReply('GET /targets').data?.teams.find(({ number }) => number === report.team)?.services;
  const chosen = report.decision?.finding;
  return (
    <Loaded query={useReply('GET /findings')}>
      {({ findings }) => (
        <fieldset className="choices">
          <legend>The finding that it describes, likeliest first</legend>
          {suggestFindings(report, findings, hosts ?? []).map(({ finding, reasons }) => (
            <label key={finding.id}>
              <input
                type="radio"
                name="finding"
                required
                value={finding.id}
                defaultChecked={finding.id === chosen}
              />
              <span>
                <strong>
                  {finding.id}: {claimOf(finding)}
                </strong>
                {finding.host && ` on ${finding.host}`}
                {finding.sourceAddress && ` from ${finding.sourceAddress}`}, <Time at={finding.createdAt} />{' '}
                <Verdict finding={finding} />{' '}
                {reasons.map((reason) => (
                  <span key={reason} className="tag info">
                    {reason}
                  </span>
                ))}
                <br />
                <span className="muted">{excerptOf(finding.text)}</span>
              </span>
            </label>
          ))}
          <label>
            <input type="radio" name="finding" required value="" defaultChecked={chosen === null} />
            None: reject the report
          </label>
        </fieldset>
      )}
    </Loaded>
  );
}

function DecideReport({ report, usual }: { report: Incident; usual: number }): ReactNode {
  const { id, decision } = report;
  const act = ({ finding, percent, comment }: Fields, replaces: number | null): Promise<unknown> =>
    send('POST /incidents/:id/decision', {
      id,
      body: { finding: finding ? Number(finding) : null, refund: Number(percent) / 100, comment, replaces },
    });
  const refund = decision?.finding ? decision.refund : usual;
  return (
    <Decide
      readers="The team reads it once grades are released."
      decision={decision}
      outcome={decision?.finding ? `finding ${decision.finding}.` : 'rejected.'}
      title={`Incident report ${id}`}
      act={act}
    >
      <Account report={report} />
      <Matches report={report} />
      <div className="row">
        <Field label="Refund, in % of its cost">
          <input
            name="percent"
            type="number"
            min={0}
            max={100}
            step="any"
            required
            defaultValue={Number((refund * 100).toFixed(4))}
          />
        </Field>
      </div>
    </Decide>
  );
}

export default function IncidentsPage(): ReactNode {
  return (
    <Page
      title="Incident reports"
      lead="A report that describes a finding wins back a share of what that finding cost."
    >
      <Loaded query={useReply('GET /incidents')}>
        {({ incidents, refund }) => {
          const waiting = incidents.filter(({ decision }) => !decision).reverse();
          return (
            <Card title={`${waiting.length} waiting`}>
              <Table
                label="Incident reports"
                rows={[...waiting, ...incidents.filter(({ decision }) => decision)]}
                rowKey={({ id }) => id}
                columns={[
                  ...incidentColumns(<span className="tag warn">Waiting</span>).toSpliced(2, 0, {
                    title: 'Team',
                    cell: ({ team }) => <TargetName team={team} />,
                  }),
                  {
                    title: 'Decide',
                    untitled: true,
                    cell: (report) => <DecideReport report={report} usual={refund} />,
                  },
                ]}
                empty="No team has filed a report"
              />
            </Card>
          );
        }}
      </Loaded>
    </Page>
  );
}
