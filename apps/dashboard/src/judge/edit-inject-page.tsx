import { useState, type ReactNode } from 'react';
import { useLocation, useSearchParams } from 'wouter';
import type { InjectEntry } from '@roundcall/core/competition';
import { send, useReply } from '../api/routes.js';
import { useAction } from '../api/use-api.js';
import { Choices, TeamChoices } from '../red/team-choices.js';
import { Ask } from '../ui/ask.js';
import { Choice, Field, Form, type Fields } from '../ui/form.js';
import { Loaded } from '../ui/loaded.js';
import Markdown from '../ui/markdown.js';
import { Card, Page } from '../ui/page.js';
import { FilesField } from '../uploads/fields.js';
import { useUpload } from '../uploads/use-upload.js';
import { linesOf, momentText, readRubric } from './inject-text.js';

function Editor({ inject, played }: { inject?: InjectEntry; played: number }): ReactNode {
  const [, navigate] = useLocation();
  const stored = (inject?.files ?? []).filter((file) => typeof file !== 'string');
  const [kept, setKept] = useState(stored.map((_, index) => index));
  const [teams, setTeams] = useState(inject?.teams ?? []);
  const [text, setText] = useState(inject?.text ?? '');
  // A whole minute that has passed, so that a new inject opens as it is saved.
  const [now] = useState(Math.floor(played / 60) * 60);
  const leave = (): void => navigate('/judge/injects');

  const upload = useUpload();
  const save = useAction(async ([fields, form]: [Fields, HTMLFormElement]) => {
    const chosen = new FormData();
    for (const file of new FormData(form).getAll('files'))
      if (file instanceof File && file.name) chosen.append('files', file);
    const added = chosen.has('files') ? (await upload.send('POST /inject-files', {}, chosen)).files : [];
    const files = [...stored.filter((_, index) => kept.includes(index)), ...added];
    const answers = linesOf(fields.answers);
    const rubric = readRubric(fields.rubric);
    const plain = rubric.length === 1 && rubric[0]?.name === 'Points';
    const body = {
      title: fields.title,
      text: text || undefined,
      files: files.length > 0 ? files : undefined,
      category: fields.category,
      teams: teams.length > 0 ? teams : undefined,
      opens: fields.opens,
      due: fields.due || undefined,
      closes: fields.closes || undefined,
      late: Number(fields.late) / 100,
      submit: fields.submit !== undefined,
      ...(plain ? { points: rubric[0]?.points } : { rubric }),
      answers: answers.length > 0 ? answers : undefined,
      attempts: fields.attempts ? Number(fields.attempts) : undefined,
    };
    if (inject) await send('PUT /injects/:inject', { inject: inject.name, body });
    else await send('POST /injects', { body: { name: fields.name ?? '', ...body } });
    leave();
  });
  const rubric = inject?.rubric ?? [{ name: 'Points', points: inject?.points ?? 100 }];
  const remove = inject && (
    <Ask
      label="Remove"
      title={`Remove "${inject.name}"`}
      look="danger"
      act={() => send('DELETE /injects/:inject', { inject: inject.name })}
      done={() => void leave()}
    >
      <p>Teams no longer see it, and its grades no longer count. They stay on record.</p>
    </Ask>
  );
  return (
    <Page title={inject ? 'Edit an inject' : 'Write an inject'} actions={remove}>
      <Card>
        <Form action={save} submit="Save" onSubmit={(...given) => save.run(given)}>
          <div className="row">
            <Field label="Title" grow>
              <input name="title" required maxLength={200} defaultValue={inject?.title ?? inject?.name} />
            </Field>
            <Field label="Short name">
              <input
                name="name"
                required
                readOnly={Boolean(inject)}
                defaultValue={inject?.name}
                placeholder="password-policy"
              />
            </Field>
            <Field label="Category">
              <input name="category" required defaultValue={inject?.category ?? 'injects'} />
            </Field>
          </div>
          <div className="columns">
            <Field label="Task" hint="Markdown.">
              <textarea rows={8} value={text} onChange={({ target }) => setText(target.value)} />
            </Field>
            <Markdown text={text} />
          </div>
          {stored.length > 0 && (
            <Choices
              legend="Files to keep"
              options={stored.map(({ name }, value) => ({ value, label: name }))}
              chosen={kept}
              onChange={setKept}
            />
          )}
          <FilesField upload={upload} label="Files to hand out" />
          <div className="row">
            <Field label="Opens">
              <input name="opens" required defaultValue={momentText(inject?.opens ?? now)} />
            </Field>
            <Field label="Due">
              <input name="due" defaultValue={momentText(inject ? inject.due : now + 1800)} />
            </Field>
            <Field label="Closes">
              <input name="closes" defaultValue={momentText(inject?.closes)} placeholder="When it is due" />
            </Field>
            <Field label="Late work keeps, in %">
              <input
                name="late"
                type="number"
                min={0}
                max={100}
                step="any"
                required
                defaultValue={Number(((inject?.late ?? 1) * 100).toFixed(4))}
              />
            </Field>
          </div>
          <p className="muted">
            Write how long after the first round, such as 90m, or a time, such as 2027-03-06T14:00-05:00. Play
            has run for {Math.floor(played / 60)}m.
          </p>
          <div className="columns">
            <Field label="Rubric" hint="An item on each line, such as Clear: 40.">
              <textarea
                name="rubric"
                required
                rows={4}
                defaultValue={rubric.map(({ name, points }) => `${name}: ${points}`).join('\n')}
              />
            </Field>
            <Field
              label="Right answers"
              hint="Optional, one on each line. A text that equals one gets full points at once."
            >
              <textarea name="answers" rows={4} defaultValue={inject?.answers?.join('\n')} />
            </Field>
          </div>
          <div className="row">
            <Field label="Attempts">
              <input name="attempts" type="number" min={1} max={100} defaultValue={inject?.attempts} />
            </Field>
          </div>
          <Choice
            name="submit"
            defaultChecked={inject?.submit ?? true}
            label="Teams submit work"
            hint="Turn it off for a visit that is only graded."
          />
          <details open={Boolean(inject?.teams)}>
            <summary>Only for some teams</summary>
            <TeamChoices chosen={teams} onChange={setTeams} />
          </details>
        </Form>
      </Card>
    </Page>
  );
}

function Existing({ name, played }: { name: string; played: number }): ReactNode {
  return (
    <Loaded query={useReply('GET /injects/:inject', { inject: name })}>
      {({ inject }) => <Editor key={JSON.stringify(inject)} inject={inject} played={played} />}
    </Loaded>
  );
}

export default function EditInjectPage(): ReactNode {
  const name = useSearchParams()[0].get('inject');
  return (
    <Loaded query={useReply('GET /injects')}>
      {({ played }) =>
        name === null ? <Editor played={played} /> : <Existing name={name} played={played} />
      }
    </Loaded>
  );
}
