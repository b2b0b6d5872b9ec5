import type { ReactNode } from 'react';
import type { ReadInject } from '../announcements/use-news.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { formatNumber, formatTime, plural } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Card } from '../ui/page.js';
import { FilesField, useDraft } from '../uploads/fields.js';
import { useUpload } from '../uploads/use-upload.js';
import { useTimeLeft } from './deadline.js';

export function SubmitForm({ team, inject }: { team: number; inject: ReadInject }): ReactNode {
  const { name, attempts, submissions, late } = inject;
  const [text, setText] = useDraft(`inject ${team} ${name}`);
  const { due, closes } = useTimeLeft(inject);
  const upload = useUpload();
  const submit = useAction(async (form: HTMLFormElement) => {
    const receipt = await upload.send(
      'POST /teams/:team/injects/:inject/submissions',
      { team, inject: name },
      new FormData(form),
    );
    form.reset();
    setText('');
    return receipt;
  });
  const left = attempts === null ? Infinity : attempts - submissions.length;
  const over =
    closes <= 0 ? 'This inject has closed.' : left <= 0 ? 'You have used every attempt.' : undefined;
  const receipt = submit.result && (
    <Notice tone="good">
      Received{submit.result.late && ' late'} as receipt {submit.result.id}, sent at{' '}
      {formatTime(submit.result.beganAt)}, with {plural(submit.result.files.length, 'file')}.
    </Notice>
  );
  // Typed text stays, since staff may yet give more time.
  if (over && text === '' && !submit.busy && !submit.error) return receipt ?? <Notice>{over}</Notice>;
  return (
    <Card title={submissions.length > 0 ? 'Send a new version' : 'Send your work'}>
      {over && !submit.busy && <Notice tone="warn">{over}</Notice>}
      {!over && due <= 0 && late < 1 && (
        <Notice tone="warn">
          What you send now is late, and keeps {formatNumber(late * 100)}% of its grade.
          {submissions.length > 0 && ' It replaces what you sent before.'}
        </Notice>
      )}
      <Form
        action={submit}
        submit={submit.busy ? 'Sending…' : 'Submit'}
        onSubmit={(_, form) => submit.run(form)}
        beside={
          <span className="muted">
            Only the last version counts.
            {attempts !== null && ` ${plural(Math.max(0, left), 'attempt')} left.`}
          </span>
        }
      >
        <Field label="Text">
          <textarea name="text" rows={6} value={text} onChange={({ target }) => setText(target.value)} />
        </Field>
        <FilesField upload={upload} />
        {receipt}
      </Form>
    </Card>
  );
}
