import type { ReactNode } from 'react';
import { useReply } from '../api/routes.js';
import { useUser } from '../api/session.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Card, Page } from '../ui/page.js';
import { Table } from '../ui/table.js';
import { AttackFields, FilesField, useDraft } from '../uploads/fields.js';
import { useUpload } from '../uploads/use-upload.js';
import { incidentColumns } from './incident-parts.js';

const columns = incidentColumns(<span className="tag info">Received</span>);

export default function IncidentsPage(): ReactNode {
  const team = useUser()?.team ?? 0;
  const [text, setText] = useDraft(`incident ${team}`);
  const upload = useUpload();
  const report = useAction(async ([detectedAt, form]: [string | undefined, HTMLFormElement]) => {
    const data = new FormData(form);
    if (detectedAt) data.set('detectedAt', new Date(detectedAt).toISOString());
    const filed = await upload.send('POST /teams/:team/incidents', { team }, data);
    form.reset();
    setText('');
    return filed;
  });
  return (
    <Page
      title="Incident reports"
      lead="A report that describes a real attack can win back part of what it cost you."
    >
      <Card title="Report an attack">
        <Form
          action={report}
          submit={report.busy ? 'Sending…' : 'File the report'}
          onSubmit={({ detectedAt }, form) => report.run([detectedAt, form])}
        >
          <div className="row">
            <AttackFields />
            <Field label="Detected at">
              <input name="detectedAt" type="datetime-local" />
            </Field>
          </div>
          <Field label="What happened" hint="How they got in, what they reached, and what you did about it.">
            <textarea
              name="text"
              required
              rows={6}
              value={text}
              onChange={({ target }) => setText(target.value)}
            />
          </Field>
          <FilesField upload={upload} label="Evidence" />
          {report.result && <Notice tone="good">Received as report {report.result.id}.</Notice>}
        </Form>
      </Card>
      <Card title="Filed so far">
        <Loaded query={useReply('GET /teams/:team/incidents', { team })}>
          {({ incidents }) => (
            <Table
              label="Incident reports"
              rows={incidents}
              rowKey={({ id }) => id}
              columns={columns}
              empty="You have filed no report"
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
