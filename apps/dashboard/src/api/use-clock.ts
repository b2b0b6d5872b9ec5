import { useQuery } from '@tanstack/react-query';
import type { Clock } from '@roundcall/core/scoring';
import type { ApiError } from './client.js';
import { send } from './routes.js';
import type { Query } from './use-api.js';

export type ReadClock = Clock & { readAt: number };

const readClock = async (): Promise<ReadClock> => ({
  ...(await send('GET /clock')),
  readAt: performance.now(),
});

/** The clock is polled, which also shows within seconds that the engine is out of reach. */
export function useClock(): Query<ReadClock> {
  const { data, error } = useQuery<ReadClock, ApiError>({
    queryKey: ['clock'],
    queryFn: readClock,
    refetchInterval: ({ state: { data } }) => Math.min(10_000, (data?.nextRoundInMs ?? Infinity) + 1500),
  });
  return { data: error ? undefined : data, error };
}
