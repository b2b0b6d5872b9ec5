import type { ReactNode } from 'react';
import { send } from '../../api/routes.js';
import { Ask } from '../../ui/ask.js';
import { Field } from '../../ui/form.js';
import { plural } from '../../ui/format.js';

export function ResetButton({ name }: { name: string }): ReactNode {
  return (
    <Ask
      label="Reset…"
      title="Go back to before round 1?"
      submit="Reset"
      look="danger"
      act={({ confirm = '' }) => send('POST /competition/reset', { body: { confirm } })}
      done={({ state, kept, restore }) => (
        <>
          <p>
            {state === 'ended'
              ? 'The competition is back before round 1, but its rounds.end has passed. Change that to play.'
              : 'The competition is paused before round 1.'}{' '}
            The record of {plural(kept.round, 'round')} is kept. This command, which is also in the audit log,
            gets it back in a data folder of its own:
          </p>
          <p>
            <code>{restore}</code>
          </p>
        </>
      )}
    >
      <p>
        Use this after practice. Scores, rulings, submissions, findings and the teams’ changes to passwords
        and settings go, and a copy of them is kept. The competition file, accounts, tokens, metrics and the
        audit log stay.
      </p>
      <Field label="The competition’s name" hint={`Type “${name}” to confirm.`}>
        <input name="confirm" required autoComplete="off" />
      </Field>
    </Ask>
  );
}
