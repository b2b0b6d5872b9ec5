import { useQuery } from '@tanstack/react-query';
import type { Clock } from '@roundcall/core/scoring';
import { call, type ApiError } from './client.js';
import { refresh, replies, type Query } from './use-api.js';

export type ReadClock = Clock & { readAt: number };

async function readClock(): Promise<ReadClock> {
  const before = replies.getQueryData<ReadClock>(['clock']);
  const clock = await call<Clock>('GET', '/clock');
  // A proxy may hold back the stream, so the clock doubles as a slow way to notice a new round.
  if (before && (clock.state !== before.state || (clock.nextRoundInMs ?? 0) > (before.nextRoundInMs ?? 0)))
    void refresh();
  return { ...clock, readAt: performance.now() };
}

/** The clock is polled, which also shows within seconds that the engine is out of reach. */
export function useClock(): Query<ReadClock> {
  const { data, error } = useQuery<ReadClock, ApiError>({
    queryKey: ['clock'],
    queryFn: readClock,
    refetchInterval: ({ state: { data } }) => Math.min(10_000, (data?.nextRoundInMs ?? Infinity) + 1500),
  });
  return { data: error ? undefined : data, error };
}
