import { useState, type ReactNode } from 'react';
import { send, useReply } from '../api/routes.js';
import { useAction } from '../api/use-api.js';
import { ResultView } from '../staff/results/result-view.js';
import { Dialog } from '../ui/ask.js';
import { formatDuration } from '../ui/format.js';
import { Failure } from '../ui/notice.js';

/** A button with which a team tests its own fix. It is there only if the competition has `selfTest`. */
export function SelfTest({ team, service }: { team: number; service: string }): ReactNode {
  const everySeconds = useReply('GET /teams/:team/checks', { team }).data?.everySeconds;
  const test = useAction(() => send('POST /teams/:team/checks', { team, body: { service } }));
  const [open, setOpen] = useState(false);
  if (!everySeconds) return null;
  const start = (): void => {
    setOpen(true);
    test.run();
  };
  return (
    <>
      <button aria-haspopup="dialog" aria-label={`Test now: ${service}`} onClick={start}>
        Test now
      </button>
      {open && (
        <Dialog title={`Test of ${service}`} onClose={() => setOpen(false)}>
          {(close) => (
            <>
              <p className="muted">
                It is not scored, and you get one every {formatDuration(everySeconds * 1000)}. A round may
                pick another login or page.
              </p>
              <div aria-live="polite">
                {test.busy ? <p>Checking…</p> : test.result && <ResultView result={test.result.result} />}
              </div>
              <Failure error={test.error} />
              <div className="row">
                <button onClick={close}>Close</button>
                <button aria-disabled={test.busy} onClick={start}>
                  Test again
                </button>
              </div>
            </>
          )}
        </Dialog>
      )}
    </>
  );
}
