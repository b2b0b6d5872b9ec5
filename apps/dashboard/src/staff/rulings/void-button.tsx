import type { ReactNode } from 'react';
import { send } from '../../api/routes.js';
import { Ask } from '../../ui/ask.js';
import { Field } from '../../ui/form.js';
import { ServicePicker, TeamPicker } from '../pickers.js';

/** The props are only what the form starts with. */
export function VoidButton({
  round,
  team = '',
  service = '',
}: {
  round?: number;
  team?: string;
  service?: string;
}): ReactNode {
  return (
    <Ask
      label="Void…"
      title="Void results"
      submit="Void"
      look="danger"
      act={({ round = '', team, service, reason = '' }) =>
        send('POST /rounds/:round/void', {
          round,
          body: { reason, team: team ? Number(team) : null, service: service || null },
        })
      }
    >
      <p className="muted">
        A void slot earns what that team last earned on that service. A service that is void for every team
        earns nothing for anyone. The results stay on record, and you can undo this.
      </p>
      <Field label="Round">
        <input name="round" type="number" min={1} required defaultValue={round} />
      </Field>
      <TeamPicker all="Every team" defaultValue={team} />
      <ServicePicker all="Every service" defaultValue={service} />
      <Field label="Reason">
        <input name="reason" required autoComplete="off" />
      </Field>
    </Ask>
  );
}
