import type { ReactNode } from 'react';
import type { ReadInject } from '../announcements/use-news.js';
import { withQuery } from '../api/client.js';
import { formatCountdown } from '../ui/format.js';
import { useNow } from '../ui/use-now.js';
import './injects.css';

const soonMs = 5 * 60_000;

export const injectLink = ({ name }: { name: string }): string => withQuery('/injects', { inject: name });

/** How long until it is due and until it closes. Infinity if it never does. */
export function timeLeft(
  { dueInMs, closesInMs, held, readAt }: ReadInject,
  now: number,
): { due: number; closes: number } {
  const passed = held ? 0 : Math.max(0, now - readAt);
  return { due: (dueInMs ?? Infinity) - passed, closes: (closesInMs ?? Infinity) - passed };
}

export const useTimeLeft = (inject: ReadInject): { due: number; closes: number } =>
  timeLeft(inject, useNow(inject.readAt + (inject.dueInMs ?? 0)));

export const isToDo = (inject: ReadInject): boolean =>
  inject.submit && inject.submissions.length === 0 && timeLeft(inject, performance.now()).closes > 0;

/** What is still to do comes first, and of that, what is due soonest. */
export const byUrgency = (a: ReadInject, b: ReadInject): number =>
  Number(isToDo(b)) - Number(isToDo(a)) || (isToDo(a) ? 1 : -1) * ((a.dueInMs ?? 1e15) - (b.dueInMs ?? 1e15));

export const dueNext = (injects: ReadInject[]): ReadInject | undefined =>
  injects.filter((inject) => isToDo(inject) && inject.dueInMs !== null).sort(byUrgency)[0];

export function Deadline({ inject }: { inject: ReadInject }): ReactNode {
  const { due, closes } = useTimeLeft(inject);
  if (closes <= 0) return <span className="tag">Closed</span>;
  if (due === Infinity) return <span className="tag">No deadline</span>;
  const tone = inject.submissions.length > 0 ? '' : due <= 0 ? 'bad' : due < soonMs ? 'warn' : 'info';
  return (
    <span className={`tag deadline ${tone}`} role="timer">
      {due > 0 ? `Due in ${formatCountdown(due)}` : `Past due, closes in ${formatCountdown(closes)}`}
      {inject.held && ' (paused)'}
    </span>
  );
}
