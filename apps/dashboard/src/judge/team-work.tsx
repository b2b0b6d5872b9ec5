import type { ReactNode } from 'react';
import type { Grade, NamedTeam, Submission } from '@roundcall/routes';
import { send, useReply } from '../api/routes.js';
import { useUser } from '../api/session.js';
import { Ask } from '../ui/ask.js';
import { Field } from '../ui/form.js';
import { formatCountdown, formatNumber } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import { Card } from '../ui/page.js';
import { Time } from '../ui/time.js';
import { Attachments, LongText } from '../uploads/attachments.js';
import { GradeForm, GradeLine } from './grade-form.js';

const slowUploadMs = 60_000;

function Version({ submission, counts }: { submission: Submission; counts?: boolean }): ReactNode {
  const { id, beganAt, receivedAt, late, text, files } = submission;
  const tookMs = Date.parse(receivedAt) - Date.parse(beganAt);
  return (
    <div className="receipt">
      <p className="row muted">
        <Time at={beganAt} />
        <span className={late ? 'tag warn' : 'tag good'}>{late ? 'Late' : 'On time'}</span>
        {tookMs > slowUploadMs && <span className="tag warn">The upload took {formatCountdown(tookMs)}</span>}
      </p>
      {text && <LongText label={`The text of submission ${id}`} text={text} />}
      <Attachments files={files} show={counts ? 'previews' : undefined} />
    </div>
  );
}

function MoreTime({ team, inject, seconds }: { team: number; inject: string; seconds: number }): ReactNode {
  return (
    <Ask
      label="Give more time"
      title="Give this team more time"
      act={({ minutes }) =>
        send('PUT /teams/:team/injects/:inject/extension', {
          team,
          inject,
          body: { by: Number(minutes) * 60 },
        })
      }
    >
      <Field
        label="Minutes past the usual deadline"
        hint="Work that it has sent within that time is no longer late."
      >
        <input name="minutes" type="number" min={0} step="any" required defaultValue={seconds / 60 || 10} />
      </Field>
    </Ask>
  );
}

/** One team's submission beside the rubric. */
export function TeamWork({
  entry,
  inject: name,
  onSaved,
}: {
  entry: NamedTeam;
  inject: string;
  onSaved: (grade: Grade) => void;
}): ReactNode {
  const team = entry.number;
  const isStaff = useUser()?.role === 'staff';
  const { grades = [], answers = [] } =
    useReply('GET /teams/:team/injects/:inject/grades', { team, inject: name }).data ?? {};
  return (
    <Loaded query={useReply('GET /teams/:team/injects/:inject', { team, inject: name })}>
      {(inject) => {
        const [last, ...earlier] = inject.submissions.toReversed();
        const replaced = grades.filter(({ id }) => id !== inject.grade?.id);
        return (
          <div className="grading">
            <Card
              title={entry.name}
              actions={
                isStaff && inject.due && <MoreTime team={team} inject={name} seconds={inject.extension} />
              }
            >
              {inject.extension > 0 && (
                <p className="muted">Staff gave it {formatNumber(inject.extension / 60)} more minutes.</p>
              )}
              {last ? (
                <Version submission={last} counts />
              ) : (
                <Empty title={inject.submit ? 'Nothing has been sent' : 'This inject takes no submission'} />
              )}
              {earlier.length > 0 && (
                <details>
                  <summary>Earlier versions ({earlier.length})</summary>
                  {earlier.map((submission) => (
                    <Version key={submission.id} submission={submission} />
                  ))}
                </details>
              )}
            </Card>
            <Card title="Rubric">
              {answers.length > 0 && (
                <p>
                  The right answer: <code>{answers.join(' or ')}</code>
                </p>
              )}
              <GradeForm team={team} inject={inject} onSaved={onSaved} />
              {replaced.length > 0 && (
                <details>
                  <summary>Earlier grades ({replaced.length})</summary>
                  {replaced.map((grade) => (
                    <p key={grade.id}>
                      <GradeLine grade={grade} />
                    </p>
                  ))}
                </details>
              )}
            </Card>
          </div>
        );
      }}
    </Loaded>
  );
}
