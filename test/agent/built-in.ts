import { setTimeout as sleep } from 'node:timers/promises';
import type { AgentConfig, BuiltInCheckName, Instance } from '@roundcall/monitoring/agent-checks';
import { loadBuiltInCheck } from '@roundcall/agent-checks';

/** Runs one instance of a built-in check in this process, and gives all that it collected. */
export async function runBuiltIn(
  name: BuiltInCheckName,
  instance: Instance,
  {
    times = 1,
    between = () => {},
    ...agentConfig
  }: Partial<AgentConfig> & { times?: number; between?(): void } = {},
) {
  const check = new (await loadBuiltInCheck(name))({ name, instances: [instance], agentConfig });
  const errors: string[] = [];
  for (let run = 0; run < times; run++) {
    if (run > 0) await sleep(50).then(between);
    errors.push(...(await check.runCheck()).flatMap(({ error }) => error ?? []));
  }
  const metrics = check.getMetrics();
  const values = Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
  return { errors, metrics, values, events: check.getEvents(), serviceChecks: check.getServiceChecks() };
}
