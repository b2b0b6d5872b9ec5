import type { AgentMetric, Collected } from '@roundcall/monitoring/agent-checks';

/** One request's worth. */
export interface Batch {
  /** The route, with its query. */
  path: string;
  body: string;
  count: number;
}

// Well under the API's 10 MiB, and under the default limit of nginx in front of it.
export const maxBodyBytes = 1_000_000;

function split(path: string, items: readonly object[]): Batch[] {
  const groups: string[][] = [];
  let room = 0;
  for (const item of items) {
    const json = JSON.stringify(item);
    const size = Buffer.byteLength(json) + 1;
    if (size > room) {
      groups.push([]);
      room = maxBodyBytes - 1;
    }
    groups.at(-1)?.push(json);
    room -= size;
  }
  return groups.map((group) => ({ path, body: `[${group.join(',')}]`, count: group.length }));
}

/** One batch from several that go to the same path. */
export function joinBatches(batches: readonly Batch[]): Batch {
  return {
    path: batches[0]?.path ?? '',
    body: `[${batches.map(({ body }) => body.slice(1, -1)).join(',')}]`,
    count: batches.reduce((sum, { count }) => sum + count, 0),
  };
}

export function batchesOf({ metrics, events, serviceChecks }: Collected): Batch[] {
  const byTenant = new Map<string | undefined, object[]>();
  const add = ({ delegatedTenant, valueMeta, ...metric }: AgentMetric): void => {
    if (!byTenant.has(delegatedTenant)) byTenant.set(delegatedTenant, []);
    byTenant.get(delegatedTenant)?.push({ ...metric, value_meta: valueMeta });
  };
  metrics.forEach(add);
  return [
    ...[...byTenant].flatMap(([tenant, items]) =>
      split(`/v2.0/metrics${tenant ? `?tenant_id=${encodeURIComponent(tenant)}` : ''}`, items),
    ),
    ...split('/api/v1/events', events),
    ...split(
      '/api/v1/service-checks',
      serviceChecks.map(({ checkRunId, tags, ...check }) => ({ ...check, check_run_id: checkRunId })),
    ),
  ];
}
