import { useEffect, useRef, useState, type ReactNode } from 'react';
import type { Preview, Reply } from '@roundcall/routes';
import { downloadUrl, send, useReply } from '../../api/routes.js';
import { refresh, useAction } from '../../api/use-api.js';
import { Ask } from '../../ui/ask.js';
import { plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Failure, Notice } from '../../ui/notice.js';
import { Card, Page } from '../../ui/page.js';
import { YamlEditor, type EditorHandle } from './yaml-editor.js';

type Config = Reply<'GET /competition/config'>;

// An edit outlasts a visit to another page. It may hold passwords, so it is kept in memory only.
let keptDraft: Config | undefined;
addEventListener('beforeunload', (event) => keptDraft && event.preventDefault());

function Findings({ preview, showLine }: { preview: Preview; showLine: (line: number) => void }): ReactNode {
  const { errors, warnings, changes } = preview;
  const problems = [
    ...errors.map((error) => ({ ...error, tone: 'bad' })),
    ...warnings.map((warning) => ({ ...warning, tone: 'warn' })),
  ];
  return (
    <>
      <p role="status">
        <strong>
          {errors.length > 0
            ? `${plural(errors.length, 'error')} to fix`
            : changes.length > 0
              ? plural(changes.length, 'change')
              : 'Nothing would change'}
        </strong>
      </p>
      <ul className="findings">
        {problems.map(({ line, message, tone }, index) => (
          <li key={index} className={`notice ${tone}`}>
            <button onClick={() => showLine(line)}>Line {line}</button>
            {message}
          </li>
        ))}
        {changes.map((change, index) => (
          <li key={`change ${index}`}>{change}</li>
        ))}
      </ul>
    </>
  );
}

function Editing({ stored }: { stored: Config }): ReactNode {
  const editor = useRef<EditorHandle>(null);
  const [draft, setDraft] = useState(keptDraft);
  useEffect(() => void (keptDraft = draft), [draft]);
  const { yaml, version } = draft ?? stored;

  const review = useAction(async () => ({
    yaml,
    preview: await send('POST /competition/preview', { body: { yaml } }),
  }));
  const apply = useAction(async () => {
    const applied = await send('PUT /competition/config', { body: { yaml, version } });
    await refresh();
    setDraft(undefined);
    review.reset();
    return applied;
  });
  const preview = review.result?.yaml === yaml ? review.result.preview : undefined;
  const ready = draft && preview?.errors.length === 0 && preview.changes.length > 0;

  return (
    <div className="editing">
      <YamlEditor
        ref={editor}
        value={yaml}
        onChange={(text) => {
          apply.reset();
          setDraft(text === stored.yaml ? undefined : { yaml: text, version });
        }}
      />
      <Card title="Changes">
        <div className="row">
          <button
            className={ready ? undefined : 'primary'}
            aria-disabled={review.busy}
            onClick={() => review.run()}
          >
            Review changes
          </button>
          {draft && (
            <Ask
              label="Discard"
              title="Discard your edits?"
              look="danger"
              act={async () => setDraft(undefined)}
            >
              <p>The editor goes back to the competition as it is stored.</p>
            </Ask>
          )}
        </div>
        {version !== stored.version && !apply.busy && (
          <Notice tone="warn">
            The competition has changed since you began. Copy your edits, discard them, and make them again.
          </Notice>
        )}
        <Failure error={review.error ?? apply.error} />
        {apply.result && (
          <Notice tone="good">
            Applied {plural(apply.result.changes.length, 'change')}, in force from the next round.
          </Notice>
        )}
        {preview ? (
          <Findings preview={preview} showLine={(line) => editor.current?.showLine(line)} />
        ) : (
          <p className="muted">Nothing is applied until you have seen what would change.</p>
        )}
        {ready && (
          <div className="row">
            <button className="primary" aria-disabled={apply.busy} onClick={() => apply.run()}>
              Apply changes
            </button>
          </div>
        )}
      </Card>
    </div>
  );
}

export default function CompetitionPage(): ReactNode {
  const query = useReply('GET /competition/config');
  return (
    <Page
      title="Competition"
      lead="A change takes effect from the next round, and never rewrites history."
      actions={
        query.data?.yaml && (
          <a
            className="button"
            href={downloadUrl('GET /competition/config.yaml')}
            download="competition.yaml"
          >
            Download YAML
          </a>
        )
      }
    >
      <Loaded query={query}>{(stored) => <Editing stored={stored} />}</Loaded>
    </Page>
  );
}
