import { useState, type ReactNode } from 'react';
import type { Finding, Reply } from '@roundcall/routes';
import { ApiError } from '../api/client.js';
import { send, useReply } from '../api/routes.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { formatNumber, plural } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Card, Page } from '../ui/page.js';
import { Table, type Column } from '../ui/table.js';
import { Attachments } from '../uploads/attachments.js';
import { AttackFields, FilesField, useDraft } from '../uploads/fields.js';
import { useUpload } from '../uploads/use-upload.js';
import { claimOf, excerptOf, findingColumns, TargetName } from './finding-parts.js';
import { Choices, TeamChoices } from './team-choices.js';
import './findings.css';

const columns: Column<Finding>[] = [
  ...findingColumns,
  {
    title: 'What happened',
    prose: true,
    cell: ({ text, files, decision }) => (
      <>
        {excerptOf(text)}
        <Attachments files={files} />
        {decision?.comment && <p className="muted">Judge: {decision.comment}</p>}
      </>
    ),
  },
];

function FindingForm({ outcomes: offered }: Pick<Reply<'GET /findings'>, 'outcomes'>): ReactNode {
  const [teams, setTeams] = useState<number[]>([]);
  const [outcomes, setOutcomes] = useState<string[]>([]);
  const [text, setText] = useDraft('finding');
  const upload = useUpload();
  const file = useAction(async (form: HTMLFormElement) => {
    if (teams.length === 0 || outcomes.length === 0)
      throw new ApiError(400, 'Choose at least one team and one outcome.');
    const data = new FormData(form);
    data.set('teams', JSON.stringify(teams));
    data.set('outcomes', JSON.stringify(outcomes));
    const filed = await upload.send('POST /findings', {}, data);
    form.reset();
    setText('');
    setTeams([]);
    setOutcomes([]);
    return filed;
  });
  return (
    <Card title="File a finding">
      <Form
        action={file}
        submit={file.busy ? 'Sending…' : 'File the finding'}
        onSubmit={(_, form) => file.run(form)}
      >
        <TeamChoices chosen={teams} onChange={setTeams} />
        <Choices
          legend="Outcomes"
          options={offered.map(({ name, points }) => ({
            value: name,
            label: `${name} (${formatNumber(points)})`,
          }))}
          chosen={outcomes}
          onChange={setOutcomes}
        />
        <div className="row">
          <AttackFields host="web or 10.{team}.1.5" />
        </div>
        <Field label="What you did" hint="No team reads it. A team learns the outcomes and the host.">
          <textarea
            name="text"
            required
            rows={4}
            value={text}
            onChange={({ target }) => setText(target.value)}
          />
        </Field>
        <FilesField upload={upload} label="Evidence" />
        {file.result && <Notice tone="good">Filed {plural(file.result.findings.length, 'finding')}.</Notice>}
      </Form>
    </Card>
  );
}

function CaptureForm(): ReactNode {
  const capture = useAction(async ([value, form]: [string, HTMLFormElement]) => {
    const finding = await send('POST /flags/captures', { body: { value } });
    form.reset();
    return finding;
  });
  return (
    <Card title="Capture a flag">
      <Form action={capture} submit="Capture" onSubmit={({ value = '' }, form) => capture.run([value, form])}>
        <Field label="Flag">
          <input name="value" className="mono" required autoComplete="off" placeholder="flag{…}" />
        </Field>
        {capture.result && (
          <Notice tone="good">
            {claimOf(capture.result)}, captured from <TargetName team={capture.result.team} />.
          </Notice>
        )}
      </Form>
    </Card>
  );
}

export default function FindingsPage(): ReactNode {
  return (
    <Page title="Findings" lead="A finding costs a team points once a judge approves it.">
      <Loaded query={useReply('GET /findings')}>
        {({ findings, outcomes, hasFlags }) => (
          <>
            <div className="red-desk">
              {outcomes.length > 0 && <FindingForm outcomes={outcomes} />}
              {hasFlags && <CaptureForm />}
            </div>
            {outcomes.length === 0 && !hasFlags && (
              <Notice>This competition lists no outcomes and no flags. Ask the staff.</Notice>
            )}
            <Card title="Filed so far">
              <Table
                label="Findings"
                rows={findings}
                rowKey={({ id }) => id}
                columns={columns}
                empty="No finding has been filed"
              />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}
