import type { ReactNode } from 'react';
import { useClock } from '../api/use-clock.js';
import { formatCountdown } from '../ui/format.js';
import { useNow } from '../ui/use-now.js';

/** The time to the next round and to the end, as entries of a description list. */
export function Countdown(): ReactNode {
  const { data: clock } = useClock();
  const now = useNow(clock ? clock.readAt + (clock.nextRoundInMs ?? clock.endsInMs ?? 0) : 0);
  if (!clock) return null;
  const left = (ms: number): number => Math.max(0, ms - Math.max(0, now - clock.readAt));
  const { state, nextRoundInMs, endsInMs, intervalMs } = clock;
  return (
    <>
      {nextRoundInMs !== null && (
        <div>
          <dt>{state === 'waiting' ? 'Starts in' : 'Next round'}</dt>
          <dd>
            <span role="timer">{formatCountdown(left(nextRoundInMs))}</span>
            {state === 'running' && (
              <span className="fuse">
                <span style={{ scale: `${Math.min(1, left(nextRoundInMs) / intervalMs)} 1` }} />
              </span>
            )}
          </dd>
        </div>
      )}
      {endsInMs !== null && (
        <div>
          <dt>Ends in</dt>
          <dd>
            <span role="timer">{formatCountdown(left(endsInMs))}</span>
          </dd>
        </div>
      )}
    </>
  );
}
