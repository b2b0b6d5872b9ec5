import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Overview, Watch } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { useAction } from '../../api/use-api.js';
import { roundLink } from '../../shell/links.js';
import { Failure, Notice } from '../../ui/notice.js';
import { RulingButton, spanText } from '../rulings/ruling-button.js';

export function Warnings({ watch, overview }: { watch: Watch; overview: Overview }): ReactNode {
  const { warnings, outage } = watch;
  const pause = useAction(() => send('POST /competition/pause'));
  const ongoing = warnings.find(({ kind }) => kind === 'mass outage');
  // One notice from the outage's start until it is ruled on, so that an open dialog outlasts its end.
  const outageNotice = outage && (
    <Notice tone={ongoing ? 'warn' : 'info'}>
      <div className="stack">
        <p>
          {ongoing?.message ??
            `Most services failed for most teams in ${outage.from === outage.to ? 'round' : 'rounds'} ${spanText(outage)}. If the fault was the event's, rule on them.`}{' '}
          <Link href={roundLink(outage.to, { status: 'down' })}>See the results</Link>
        </p>
        <div className="row">
          {ongoing && overview.state === 'running' && (
            <button aria-disabled={pause.busy} onClick={() => pause.run()}>
              Pause now
            </button>
          )}
          <RulingButton label="Rule on these rounds…" {...outage} />
        </div>
      </div>
    </Notice>
  );
  return (
    <>
      {outageNotice}
      <Failure error={pause.error} />
      {warnings
        .filter((warning) => warning !== ongoing)
        .map(({ kind, service, team, worker, message, rounds }) => (
          <Notice key={[kind, service, team, worker].join()} tone="warn">
            {message}{' '}
            {service !== null && <Link href={roundLink(overview.round, { service })}>See the results</Link>}{' '}
            {rounds && <RulingButton {...rounds} team={team?.toString()} service={service ?? undefined} />}
          </Notice>
        ))}
    </>
  );
}
