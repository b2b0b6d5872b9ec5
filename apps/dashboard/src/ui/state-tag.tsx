import type { ReactNode } from 'react';
import type { State } from '@roundcall/core/rounds';

const looks: Record<State, [string, string]> = {
  waiting: ['info', 'Not started'],
  running: ['good', 'Live'],
  paused: ['warn', 'Paused'],
  ended: ['info', 'Ended'],
};

export function StateTag({ state }: { state: State }): ReactNode {
  const [tone, text] = looks[state];
  return <span className={`tag ${tone}`}>{text}</span>;
}
