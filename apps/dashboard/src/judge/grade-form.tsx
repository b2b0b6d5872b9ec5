import { useEffect, useRef, useState, type ReactNode } from 'react';
import type { Grade, TeamInject } from '@roundcall/routes';
import { ApiError } from '../api/client.js';
import { send } from '../api/routes.js';
import { useAction } from '../api/use-api.js';
import { Field, Form } from '../ui/form.js';
import { formatNumber } from '../ui/format.js';
import { Notice } from '../ui/notice.js';
import { Time } from '../ui/time.js';
import { useKeys } from './use-keys.js';

/** What the judge has typed, and the grade and the version that were on the screen at the first key. */
interface Sheet {
  scores: string[];
  comment: string;
  replaces: number | null;
  submission: number | null;
}

function sheetOf({ rubric, grade, submissions }: TeamInject): Sheet {
  return {
    scores: rubric.map(({ name }) => String(grade?.scores[name] ?? '')),
    comment: grade?.comment ?? '',
    replaces: grade?.id ?? null,
    submission: submissions.at(-1)?.id ?? null,
  };
}

export function GradeLine({ grade }: { grade: Grade }): ReactNode {
  const scores = Object.entries(grade.scores).map(([name, points]) => `${name} ${formatNumber(points)}`);
  return (
    <>
      {grade.author} at <Time at={grade.createdAt} />:{' '}
      {scores.join(', ') || 'taken back after a newer answer'}. {grade.comment}
    </>
  );
}

export function GradeForm({
  team,
  inject,
  onSaved,
}: {
  team: number;
  inject: TeamInject;
  onSaved: (grade: Grade) => void;
}): ReactNode {
  const [typed, setTyped] = useState<Sheet>();
  const sheet = typed ?? sheetOf(inject);
  const first = useRef<HTMLInputElement>(null);
  useEffect(() => {
    first.current?.focus({ preventScroll: true });
    first.current?.select();
    scrollTo(0, 0);
  }, []);
  const { name, rubric, grade } = inject;
  useKeys({ f: () => setTyped({ ...sheet, scores: rubric.map(({ points }) => String(points)) }) });

  const save = useAction(async () => {
    const scores = Object.fromEntries(rubric.map((item, index) => [item.name, Number(sheet.scores[index])]));
    let saved: Grade;
    try {
      saved = await send('PUT /teams/:team/injects/:inject/grade', {
        team,
        inject: name,
        body: { ...sheet, scores },
      });
    } catch (error) {
      // The judge has now been told, so the next save replaces what the page is about to show.
      if (error instanceof ApiError && error.status === 409) {
        const { replaces, submission } = sheetOf(
          await send('GET /teams/:team/injects/:inject', { team, inject: name }),
        );
        setTyped({ ...sheet, replaces, submission });
      }
      throw error;
    }
    setTyped(undefined);
    onSaved(saved);
  });
  const last = inject.submissions.at(-1);
  const sum = sheet.scores.reduce((total, score) => total + Number(score), 0);
  return (
    <Form action={save} submit="Save and go on" onSubmit={() => save.run()}>
      {rubric.map((item, index) => (
        <Field key={item.name} label={`${item.name}, of ${formatNumber(item.points)}`}>
          <input
            ref={index === 0 ? first : undefined}
            type="number"
            min={0}
            max={item.points}
            step="0.01"
            required
            // The wheel would change the score, where the judge means to scroll.
            onWheel={({ currentTarget }) => currentTarget.blur()}
            value={sheet.scores[index] ?? ''}
            onChange={({ target }) =>
              setTyped({
                ...sheet,
                scores: rubric.map((_, at) => (at === index ? target.value : (sheet.scores[at] ?? ''))),
              })
            }
          />
        </Field>
      ))}
      <Field label="Comment" hint="The team reads it once grades are released.">
        <input
          maxLength={2000}
          autoComplete="off"
          value={sheet.comment}
          onChange={({ target }) => setTyped({ ...sheet, comment: target.value })}
        />
      </Field>
      <p>
        <strong>
          {formatNumber(sum)} of {formatNumber(inject.points)}
        </strong>
        {last?.late && inject.late < 1 && `, of which late work keeps ${formatNumber(sum * inject.late)}`}
      </p>
      {grade && (
        <Notice tone={grade.submission === (last?.id ?? null) ? 'info' : 'warn'}>
          {grade.submission === (last?.id ?? null)
            ? 'Graded by '
            : 'The team has sent a newer version since the grade by '}
          <GradeLine grade={grade} />
        </Notice>
      )}
    </Form>
  );
}
