import type { ReactNode } from 'react';
import { useClock } from '../api/use-clock.js';
import { formatCountdown, formatNumber } from '../ui/format.js';
import { useNow } from '../ui/use-now.js';

const dayAndTime = new Intl.DateTimeFormat(undefined, {
  weekday: 'long',
  hour: 'numeric',
  minute: '2-digit',
});

/** The phase that is being played, and when play goes on after a wait. */
export function ScheduleTags(): ReactNode {
  const { phase, resumesAt } = useClock().data ?? {};
  return (
    <>
      {resumesAt && <span className="tag info">Next round on {dayAndTime.format(new Date(resumesAt))}</span>}
      {phase && (
        <span className="tag">
          <bdi>{phase.name}</bdi>
          {phase.multiplier !== 1 && `: points × ${formatNumber(phase.multiplier)}`}
        </span>
      )}
    </>
  );
}

/** The time to the next round and to the end, as entries of a description list. `round` is the last closed one. */
export function Countdown({ round }: { round?: number }): ReactNode {
  const { data: clock } = useClock();
  const now = useNow(clock ? clock.readAt + (clock.nextRoundInMs ?? clock.endsInMs ?? 0) : 0);
  if (!clock) return null;
  const left = (ms: number): number => Math.max(0, ms - Math.max(0, now - clock.readAt));
  const { nextRoundInMs, endsInMs, intervalMs, resumesAt } = clock;
  return (
    <>
      {nextRoundInMs !== null && (
        <div>
          <dt>{!resumesAt || round === undefined ? 'Next round' : round > 0 ? 'Resumes in' : 'Starts in'}</dt>
          <dd>
            <span role="timer">{formatCountdown(left(nextRoundInMs))}</span>
            {!resumesAt && (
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
