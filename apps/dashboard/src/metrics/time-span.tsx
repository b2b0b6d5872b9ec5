import type { ReactNode } from 'react';

const spans = new Map([
  [15, 'Last 15 minutes'],
  [60, 'Last hour'],
  [480, 'Last 8 hours'],
  [1440, 'Last day'],
  [10_080, 'Last week'],
  [43_200, 'Last 30 days'],
]);

/** Minutes. Anything that is not on offer is an hour. */
export const spanOf = (text: string | null): number => (spans.has(Number(text)) ? Number(text) : 60);

export function TimeSpan({
  minutes,
  onChange,
}: {
  minutes: number;
  onChange: (minutes: number) => void;
}): ReactNode {
  return (
    <select aria-label="Time span" value={minutes} onChange={({ target }) => onChange(Number(target.value))}>
      {[...spans].map(([value, name]) => (
        <option key={value} value={value}>
          {name}
        </option>
      ))}
    </select>
  );
}
