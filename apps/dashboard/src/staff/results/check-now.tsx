import { useState, type ReactNode } from 'react';
import type { Body, Reply } from '@roundcall/routes';
import { send } from '../../api/routes.js';
import { useAction, type Action } from '../../api/use-api.js';
import { Dialog } from '../../ui/ask.js';
import { Form } from '../../ui/form.js';
import { Loading } from '../../ui/loaded.js';
import { Failure } from '../../ui/notice.js';
import { Card } from '../../ui/page.js';
import { ServicePicker, TeamPicker } from '../pickers.js';
import { ResultView } from './result-view.js';

type Target = Body<'POST /checks'>;
type Check = Action<Target, Reply<'POST /checks'>>;

const useCheck = (): Check => useAction((body: Target) => send('POST /checks', { body }));

function Outcome({ check }: { check: Check }): ReactNode {
  return (
    <div aria-live="polite">
      {check.busy ? <Loading /> : check.result && <ResultView result={check.result.result} />}
    </div>
  );
}

/** A button that runs one known check. */
export function CheckNow(target: Target): ReactNode {
  const check = useCheck();
  const [open, setOpen] = useState(false);
  const start = (): void => {
    setOpen(true);
    check.run(target);
  };
  return (
    <>
      <button aria-haspopup="dialog" onClick={start}>
        Check now
      </button>
      {open && (
        <Dialog title={`${target.service} of team ${target.team}, not scored`} onClose={() => setOpen(false)}>
          {(close) => (
            <>
              <Outcome check={check} />
              <Failure error={check.error} />
              <div className="row">
                <button onClick={close}>Close</button>
                <button aria-disabled={check.busy} onClick={start}>
                  Check again
                </button>
              </div>
            </>
          )}
        </Dialog>
      )}
    </>
  );
}

/** A form that runs any check. */
export function CheckAny(): ReactNode {
  const check = useCheck();
  return (
    <Card title="Run one check">
      <p className="muted">A worker runs it at once, even before the start. Nothing is scored.</p>
      <Form
        action={check}
        submit="Check now"
        onSubmit={({ team, service = '' }) => check.run({ team: Number(team), service })}
      >
        <div className="row">
          <TeamPicker />
          <ServicePicker />
        </div>
      </Form>
      <Outcome check={check} />
    </Card>
  );
}
