import { useState, type ReactNode } from 'react';
import type { Announcement } from '@roundcall/routes';
import { send, useReply } from '../api/routes.js';
import { useUser } from '../api/session.js';
import { useAction } from '../api/use-api.js';
import { TeamChoices } from '../red/team-choices.js';
import { Ask } from '../ui/ask.js';
import { Choice, Field, Form } from '../ui/form.js';
import { Empty, Loaded } from '../ui/loaded.js';
import Markdown from '../ui/markdown.js';
import { Card, Page } from '../ui/page.js';
import { Time } from '../ui/time.js';
import { useReading } from './unread.js';
import { useAnnouncements } from './use-news.js';

const audiences = { blue: 'Every team', public: 'Everybody', red: 'The red team' };

function Composer(): ReactNode {
  const [audience, setAudience] = useState<keyof typeof audiences | 'some'>('blue');
  const [teams, setTeams] = useState<number[]>([]);
  const announce = useAction(async (form: HTMLFormElement) => {
    const { title = '', text, at, pinned } = Object.fromEntries(new FormData(form)) as Record<string, string>;
    await send('POST /announcements', {
      body: {
        title,
        text,
        audience: audience === 'some' ? teams : audience,
        at: at ? new Date(at).toISOString() : undefined,
        pinned: pinned !== undefined,
      },
    });
    form.reset();
  });
  return (
    <Card title="Announce">
      <div className="row">
        <Field label="To">
          <select value={audience} onChange={({ target }) => setAudience(target.value as typeof audience)}>
            {Object.entries({ ...audiences, some: 'Some teams' }).map(([value, text]) => (
              <option key={value} value={value}>
                {text}
              </option>
            ))}
          </select>
        </Field>
      </div>
      {audience === 'some' && <TeamChoices chosen={teams} onChange={setTeams} />}
      <Form action={announce} submit="Announce" onSubmit={(_, form) => announce.run(form)}>
        <div className="row">
          <Field label="Title" grow>
            <input name="title" required maxLength={200} autoComplete="off" />
          </Field>
          <Field label="Show it at, if not now">
            <input name="at" type="datetime-local" />
          </Field>
        </div>
        <Field label="Text" hint="Markdown.">
          <textarea name="text" rows={3} />
        </Field>
        <Choice name="pinned" label="Pin it" hint="It stays above every page, even once it is read." />
      </Form>
    </Card>
  );
}

function List({
  announcements,
  mayWithdraw,
}: {
  announcements: Announcement[];
  mayWithdraw?: boolean;
}): ReactNode {
  useReading(announcements.filter(({ scheduled }) => !scheduled));
  if (announcements.length === 0) return <Empty title="Nothing has been announced" />;
  return announcements.map(({ id, title, text, audience, at, pinned, scheduled }) => (
    <article key={id} className="card">
      <header>
        <h2>{title}</h2>
        <div className="row muted">
          {pinned && <span className="tag info">Pinned</span>}
          {scheduled && <span className="tag warn">Scheduled</span>}
          <span className="tag">
            {typeof audience === 'string' ? audiences[audience] : `Team ${audience.join(', ')}`}
          </span>
          <Time at={at} />
          {mayWithdraw && (
            <Ask
              label="Withdraw"
              title={`Withdraw "${title}"`}
              look="danger"
              act={() => send('DELETE /announcements/:id', { id })}
            >
              <p>It disappears from every page, and stays on record.</p>
            </Ask>
          )}
        </div>
      </header>
      {text && <Markdown text={text} />}
    </article>
  ));
}

function ForJudges(): ReactNode {
  return (
    <>
      <Composer />
      <Loaded query={useReply('GET /announcements', { query: { scheduled: 'true' } })}>
        {({ announcements }) => <List announcements={announcements} mayWithdraw />}
      </Loaded>
    </>
  );
}

export default function AnnouncementsPage(): ReactNode {
  const role = useUser()?.role;
  const query = useAnnouncements();
  return (
    <Page title="Announcements">
      {role === 'judge' || role === 'staff' ? (
        <ForJudges />
      ) : (
        <Loaded query={query}>{(announcements) => <List announcements={announcements} />}</Loaded>
      )}
    </Page>
  );
}
