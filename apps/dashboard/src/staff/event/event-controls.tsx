import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { Ask } from '../../ui/ask.js';
import { formatNumber } from '../../ui/format.js';
import { Failure } from '../../ui/notice.js';
import { Card, Figures } from '../../ui/page.js';
import { StateTag } from '../../ui/state-tag.js';
import { ResetButton } from './reset-button.js';

type Step = 'start' | 'pause' | 'resume';

function nextStep({ state, round }: Overview): [Step, string] {
  if (state === 'running') return ['pause', 'Pause'];
  if (state === 'waiting') return ['start', 'Start now'];
  if (state === 'ended') return ['start', 'Reopen'];
  return ['resume', round === 0 ? 'Start' : 'Resume'];
}

function share(items: { enabled: boolean }[]): string {
  const enabled = items.filter(({ enabled }) => enabled).length;
  return enabled === items.length ? formatNumber(enabled) : `${enabled} of ${items.length}`;
}

export function EventControls({ overview }: { overview: Overview }): ReactNode {
  const { name, state, round, teams, services } = overview;
  const [step, text] = nextStep(overview);
  const action = useAction((step: Step) => send(`POST /competition/${step}`));
  return (
    <Card title={name} actions={<StateTag state={state} round={round} />}>
      <Figures
        items={[
          { label: 'Rounds closed', value: formatNumber(round) },
          { label: 'Teams', value: share(teams) },
          { label: 'Services', value: share(services) },
        ]}
      />
      <Failure error={action.error} />
      <div className="row card-foot">
        <button
          className={state === 'ended' ? undefined : 'primary'}
          aria-disabled={action.busy}
          onClick={() => action.run(step)}
        >
          {text}
        </button>
        {state !== 'ended' && (
          <Ask
            label="End the event"
            title="End the event?"
            look="danger"
            act={() => send('POST /competition/end')}
          >
            <p>
              A round in progress is finished, and no more are opened. You can still adjust, rule and export,
              or reopen the event.
            </p>
          </Ask>
        )}
        {state === 'ended' && (
          <Link className="button primary" href="/results">
            Present the results
          </Link>
        )}
        <ResetButton name={name} />
      </div>
    </Card>
  );
}
