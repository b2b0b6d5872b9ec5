import type { ReactNode } from 'react';
import type { State } from '@roundcall/core/rounds';

const looks: Record<State, [string, string]> = {
  waiting: ['info', 'Waiting'],
  running: ['good', 'Live'],
  paused: ['warn', 'Paused'],
  ended: ['info', 'Ended'],
};

/** `round`, the last closed one, tells a break from the wait for the start. */
export function StateTag({ state, round }: { state: State; round?: number }): ReactNode {
  const [tone, text] = looks[state];
  const waiting = state === 'waiting' && round !== undefined && (round > 0 ? 'On a break' : 'Not started');
  return <span className={`tag ${tone}`}>{waiting || text}</span>;
}
