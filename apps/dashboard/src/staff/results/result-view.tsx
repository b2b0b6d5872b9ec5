import type { ReactNode } from 'react';
import type { Result } from '@roundcall/core';
import { formatDuration, formatNumber } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { StatusBadge } from '../../ui/status.js';
import { Time } from '../../ui/time.js';

export function ResultView({ result, attempts }: { result: Result; attempts?: number }): ReactNode {
  const { status, points, durationMs, checkedAt, error, log } = result;
  const facts = {
    Status: <StatusBadge status={status} />,
    Points: formatNumber(points),
    Took: formatDuration(durationMs),
    Time: <Time at={checkedAt} />,
    ...(attempts !== undefined && { Attempts: attempts }),
  };
  return (
    <div className="stack result">
      <dl className="facts">
        {Object.entries(facts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {error !== null && <Notice tone={status === 'down' ? 'bad' : 'warn'}>{error}</Notice>}
      {log.length > 0 ? <pre>{log.join('\n')}</pre> : <p className="muted">The check logged nothing.</p>}
    </div>
  );
}
