import { useEffect, type ReactNode } from 'react';
import { Link, useLocation, useSearchParams } from 'wouter';
import type { Grade, Submission } from '@roundcall/routes';
import { useReading, useUnread } from '../announcements/unread.js';
import { useOwnInjects, type ReadInject } from '../announcements/use-news.js';
import { useUser } from '../api/session.js';
import { formatNumber, plural } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import Markdown from '../ui/markdown.js';
import { Card, Page } from '../ui/page.js';
import { Time } from '../ui/time.js';
import { Attachments, LongText } from '../uploads/attachments.js';
import { byUrgency, Deadline, injectLink } from './deadline.js';
import { SubmitForm } from './submit-form.js';

function Receipt({ submission, counts }: { submission: Submission; counts: boolean }): ReactNode {
  const { id, beganAt, author, late, text, files } = submission;
  return (
    <div className="receipt">
      <p className="row">
        <strong>Receipt {id}</strong>
        <span className="muted">
          <Time at={beganAt} />, by {author}
        </span>
        <span className={late ? 'tag warn' : 'tag good'}>{late ? 'Late' : 'On time'}</span>
        {!counts && <span className="tag">Replaced</span>}
      </p>
      {text && <LongText label={`The text of receipt ${id}`} text={text} />}
      <Attachments files={files} show="digests" />
    </div>
  );
}

function Rubric({ rubric, grade }: { rubric: ReadInject['rubric']; grade: Grade | null }): ReactNode {
  return (
    <div>
      <dt>Rubric</dt>
      {rubric.map(({ name, points }) => (
        <dd key={name}>
          {rubric.length > 1 && `${name}: `}
          {grade && `${formatNumber(grade.scores[name] ?? 0)} of `}
          {plural(points, 'point')}
        </dd>
      ))}
    </div>
  );
}

function Task({ team, inject }: { team: number; inject: ReadInject }): ReactNode {
  const { title, text, files, due, closes, submit, submissions, grade } = inject;
  useReading([inject]);
  return (
    <div className="stack">
      <Card title={title} actions={submit && <Deadline inject={inject} />}>
        {text && <Markdown text={text} />}
        <Attachments files={files} />
        <dl className="facts">
          {Object.entries({ Due: due, Closes: closes === due ? null : closes }).map(
            ([name, at]) =>
              at && (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>
                    <Time at={at} />
                  </dd>
                </div>
              ),
          )}
          {closes !== due && inject.late < 1 && (
            <div>
              <dt>Late work keeps</dt>
              <dd>{formatNumber(inject.late * 100)}%</dd>
            </div>
          )}
          <Rubric rubric={inject.rubric} grade={grade} />
        </dl>
        {grade?.comment && <p className="lines">Judge: {grade.comment}</p>}
        {!submit && <p className="muted">There is nothing to send. A judge grades this directly.</p>}
      </Card>
      {submit && <SubmitForm team={team} inject={inject} />}
      {submissions.length > 0 && (
        <Card title="What you have sent">
          {submissions.toReversed().map((submission, index) => (
            <Receipt key={submission.id} submission={submission} counts={index === 0} />
          ))}
        </Card>
      )}
    </div>
  );
}

function Desk({ team, injects }: { team: number; injects: ReadInject[] }): ReactNode {
  const [search] = useSearchParams();
  const [, navigate] = useLocation();
  const { isUnread } = useUnread();
  const sorted = injects.toSorted(byUrgency);
  const named = injects.find(({ name }) => name === search.get('inject'));
  const chosen = named ?? sorted[0];
  // Once in the address, it stays on the screen when a more urgent one opens.
  useEffect(() => {
    if (chosen && !named) navigate(injectLink(chosen), { replace: true });
  }, [chosen, named, navigate]);
  if (!chosen) return <Empty title="No inject has opened yet">A new one appears here by itself.</Empty>;
  return (
    <div className="inject-desk">
      <nav className="card" aria-label="Injects">
        {sorted.map((inject) => (
          <Link
            key={inject.name}
            href={injectLink(inject)}
            aria-current={inject === chosen ? 'true' : undefined}
          >
            <strong>{inject.title}</strong>
            {isUnread(inject) && <span className="tag info">New</span>}
            {inject.submissions.length > 0 && <span className="tag good">Sent</span>}
            {inject.submit && <Deadline inject={inject} />}
            {inject.grade && (
              <span className="tag">
                {formatNumber(inject.grade.points)} of {formatNumber(inject.points)}
              </span>
            )}
          </Link>
        ))}
      </nav>
      <Task key={chosen.name} team={team} inject={chosen} />
    </div>
  );
}

export default function InjectsPage(): ReactNode {
  const team = useUser()?.team ?? 0;
  return (
    <Page
      title="Injects"
      lead="Tasks with a deadline. A submission counts from the moment that you press Submit."
    >
      <Loaded query={useOwnInjects()}>{(injects) => <Desk team={team} injects={injects} />}</Loaded>
    </Page>
  );
}
