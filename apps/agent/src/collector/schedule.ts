import { loadBuiltInCheck } from '@roundcall/agent-checks';
import type { BuiltInCheckName, Collected } from '@roundcall/monitoring/agent-checks';
import { createLogger } from '@roundcall/runtime';
import type { CheckHost } from './host.js';
import { LocalHost } from './local-host.js';
import type { CheckPlan } from './plan.js';
import { ScheduledCheck, timeoutOf } from './scheduled-check.js';
import { ThreadHost } from './thread-host.js';

/** Built-in checks share the agent's thread, which keeps it small. Each custom check gets its own. */
export function schedule(
  plan: CheckPlan,
  publish: (collected: Collected) => void,
  cacheFolder?: string,
): ScheduledCheck {
  const flushMs = Math.max(5000, ...plan.instances.map((instance) => timeoutOf(plan, instance)));
  const createHost = (): CheckHost =>
    plan.module
      ? new ThreadHost(plan, flushMs, cacheFolder)
      : new LocalHost(plan, () => loadBuiltInCheck(plan.name as BuiltInCheckName));
  return new ScheduledCheck(plan, createHost, createLogger(`checks.${plan.name}`), publish);
}

export async function closeAll(checks: readonly ScheduledCheck[]): Promise<void> {
  const closed = await Promise.allSettled(checks.map((check) => check.close()));
  if (closed.every(({ status }) => status === 'fulfilled')) return;
  // Node waits for every thread before it exits, and one is stuck in the kernel.
  process.removeAllListeners('SIGTERM').kill(process.pid, 'SIGTERM');
}
