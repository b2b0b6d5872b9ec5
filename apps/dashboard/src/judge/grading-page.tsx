import { useState, type ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import type { InjectProgress, NamedTeam } from '@roundcall/routes';
import { urlOf } from '../api/client.js';
import { pathOf, useReply } from '../api/routes.js';
import { plural } from '../ui/format.js';
import { Empty, Loaded } from '../ui/loaded.js';
import Markdown from '../ui/markdown.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { Attachments } from '../uploads/attachments.js';
import { useDraft } from '../uploads/fields.js';
import { entriesOf, toGrade } from './entries.js';
import { gradingLink } from './links.js';
import { TeamWork } from './team-work.js';
import { useKeys } from './use-keys.js';
import '../injects/injects.css';
import './grading.css';

function Task({ name, open }: { name: string; open: boolean }): ReactNode {
  const { inject, files = [] } = useReply('GET /injects/:inject', { inject: name }).data ?? {};
  return (
    <details open={open}>
      <summary>The task</summary>
      <div className="card">
        <Markdown text={inject?.text ?? 'It has only its title.'} />
        <Attachments files={files} />
      </div>
    </details>
  );
}

interface GradingProps {
  inject: InjectProgress;
  teams: NamedTeam[];
  hidden: boolean;
  /** Another inject that has work waiting. */
  following: InjectProgress | undefined;
}

function Grading({ inject, teams, hidden, following }: GradingProps): ReactNode {
  const entries = entriesOf(inject, teams, hidden);
  const waiting = toGrade(inject);
  const [team, setTeam] = useState(
    () => (entries.find(({ number }) => waiting.includes(number)) ?? entries[0])?.number,
  );
  const [saved, setSaved] = useState<{ team: number; points: number }>();
  const index = entries.findIndex(({ number }) => number === team);
  const others = [...entries.slice(index + 1), ...entries.slice(0, Math.max(0, index))];
  const go = (entry: NamedTeam | undefined) => (): void => setTeam(entry?.number ?? team);
  const next = go(others.find(({ number }) => waiting.includes(number)));
  useKeys({ n: next, j: go(others[0]), k: go(others.at(-1)) });
  const entry = entries[index];
  return (
    <>
      <div className="entries" role="group" aria-label="Teams">
        {entries.map((each) => {
          const [state, text] = inject.graded.includes(each.number)
            ? ['up', 'graded']
            : waiting.includes(each.number)
              ? ['partial', 'to grade']
              : ['', 'nothing sent'];
          return (
            <button key={each.number} aria-pressed={each === entry} onClick={go(each)}>
              <span className={`mark ${state}`} role="img" aria-label={text} />
              <bdi>{each.name}</bdi>
            </button>
          );
        })}
      </div>
      <p className="muted keys">
        <kbd>Enter</kbd> saves and goes on. <kbd>N</kbd> next ungraded, <kbd>J</kbd> next, <kbd>K</kbd>{' '}
        previous, <kbd>F</kbd> full marks.{' '}
        <strong role="status">
          {saved &&
            `Saved ${plural(saved.points, 'point')} for ${entries.find(({ number }) => number === saved.team)?.name}.`}
        </strong>
      </p>
      {waiting.length === 0 && (
        <Notice tone="good">
          Nothing here waits for a grade.{' '}
          {following && <Link href={gradingLink(following.name)}>Go on to {following.title}</Link>}
        </Notice>
      )}
      {entry && (
        <TeamWork
          key={entry.number}
          entry={entry}
          inject={inject.name}
          onSaved={({ points }) => {
            setSaved({ team: entry.number, points });
            next();
          }}
        />
      )}
    </>
  );
}

export default function GradingPage(): ReactNode {
  const name = useSearchParams()[0].get('inject');
  const [hiding, setHiding] = useDraft('hide names');
  return (
    <Loaded query={useReply('GET /injects')}>
      {({ injects, teams }) => {
        const inject = injects.find((entry) => entry.name === name);
        if (!inject)
          return (
            <Page title="Grading">
              <Empty title="There is no such inject" />
            </Page>
          );
        const following = injects.find(
          (other) => other !== inject && other.opened && toGrade(other).length > 0,
        );
        const actions = (
          <>
            <label className="row">
              <input
                type="checkbox"
                checked={hiding !== ''}
                onChange={({ target }) => setHiding(target.checked ? 'yes' : '')}
              />
              Hide team names
            </label>
            <a
              className="button"
              download
              href={urlOf(pathOf('GET /injects/:inject/submissions.zip', { inject: inject.name }))}
            >
              Download all
            </a>
          </>
        );
        return inject.opened ? (
          <Page
            title={inject.title}
            lead={`${toGrade(inject).length} to grade, ${inject.graded.length} graded`}
            actions={actions}
          >
            <Task name={inject.name} open={false} />
            <Grading
              key={inject.name}
              inject={inject}
              teams={teams}
              hidden={hiding !== ''}
              following={following}
            />
          </Page>
        ) : (
          <Page title={inject.title} lead="It has not opened, so no team knows of it.">
            <Task name={inject.name} open />
          </Page>
        );
      }}
    </Loaded>
  );
}
