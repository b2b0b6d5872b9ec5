import { QueryCache, QueryClient, useMutation, useQuery } from '@tanstack/react-query';
import { ApiError, call } from './client.js';

export const replies: QueryClient = new QueryClient({
  queryCache: new QueryCache({
    // The session has ended behind the page's back, so the page must ask for a login.
    onError(error) {
      if (error instanceof ApiError && error.status === 401 && replies.getQueryData(['session']))
        void refresh();
    },
  }),
  // A competition network is offline, whatever the browser concludes from that.
  defaultOptions: {
    queries: { networkMode: 'always', retry: false, staleTime: 500, gcTime: 60_000 },
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

const retryMs = 3000;
let refreshing: Promise<void> = Promise.resolve();
let queued: Promise<void> | undefined;

/** Reads all that is on screen again. Calls queue up as one, so quick rounds cannot starve a slow read. */
export function refresh(): Promise<void> {
  return (queued ??= refreshing.then(() => {
    queued = undefined;
    return (refreshing = replies.invalidateQueries());
  }));
}

export interface Query<Value> {
  /** The last good reply, which outlasts an outage but not a refusal. */
  data: Value | undefined;
  error: ApiError | null;
}

/** A route's reply, read again after each round and each action. A null path reads nothing. */
export function useApi<Value>(path: string | null, { everyMs }: { everyMs?: number } = {}): Query<Value> {
  const { data, error } = useQuery<Value, ApiError>({
    queryKey: [path],
    queryFn: () => call<Value>('GET', path ?? ''),
    enabled: path !== null,
    refetchInterval: ({ state }) => (state.error?.isOutage ? retryMs : (everyMs ?? false)),
  });
  return { data: error && !error.isOutage ? undefined : data, error };
}

export interface Action<Input = void, Reply = unknown> {
  run: (input: Input) => void;
  reset: () => void;
  busy: boolean;
  error: ApiError | null;
  result: Reply | undefined;
}

/** Something that the user does, with its progress and outcome. */
export function useAction<Input = void, Reply = unknown>(
  act: (input: Input) => Promise<Reply>,
): Action<Input, Reply> {
  const { mutate, reset, isPending, error, data } = useMutation<Reply, ApiError, Input>({
    mutationFn: (input) => act(input),
    onSettled: () => void refresh(),
  });
  return { run: (input) => void (isPending || mutate(input)), reset, busy: isPending, error, result: data };
}
