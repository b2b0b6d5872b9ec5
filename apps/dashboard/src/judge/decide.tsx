import { useEffect, useRef, type ReactNode } from 'react';
import { ApiError } from '../api/client.js';
import { Ask } from '../ui/ask.js';
import { Field, type Fields } from '../ui/form.js';
import { Notice } from '../ui/notice.js';
import { Time } from '../ui/time.js';

interface DecideProps {
  title: string;
  /** Who gets to read the comment. */
  readers: string;
  decision: { id: number; author: string; createdAt: string; comment: string } | null;
  /** What the decision that stands came to. */
  outcome: ReactNode;
  /** `replaces` is the decision that the judge has seen. */
  act: (fields: Fields, replaces: number | null) => Promise<unknown>;
  children: ReactNode;
}

function OnOpen({ run }: { run: () => void }): ReactNode {
  const first = useRef(run);
  useEffect(() => first.current(), []);
  return null;
}

/** A save is refused if another judge has decided since the dialog opened. Saving again then replaces theirs. */
export function Decide({ title, readers, decision, outcome, act, children }: DecideProps): ReactNode {
  const standing = decision?.id ?? null;
  const seen = useRef<number | null | undefined>(undefined);
  async function save(fields: Fields): Promise<void> {
    try {
      await act(fields, seen.current === undefined ? standing : seen.current);
    } catch (error) {
      if (error instanceof ApiError && error.status === 409) seen.current = undefined;
      throw error;
    }
  }
  return (
    <Ask label={decision ? 'Change' : 'Decide'} title={title} submit="Save" act={save}>
      <OnOpen run={() => void (seen.current = standing)} />
      {children}
      <Field label="Comment" hint={readers}>
        <input name="comment" maxLength={2000} autoComplete="off" defaultValue={decision?.comment} />
      </Field>
      {decision && (
        <Notice>
          {decision.author} decided at <Time at={decision.createdAt} />: {outcome} {decision.comment}
        </Notice>
      )}
    </Ask>
  );
}
