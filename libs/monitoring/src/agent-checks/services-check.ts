import { AgentCheck } from './agent-check.js';
import type { Instance } from './check-file.js';
import type { Dimensions, ServiceStatus } from './reports.js';

export type ServiceAnswer = readonly [status: 'UP' | 'DOWN', text?: string];

export function threadsFor({ initConfig, instances }: AgentCheck): number {
  return Number(initConfig.threads_count) || Math.min(6, instances.length || 6);
}

/** One instance's service check, under the check's own name. */
export function reportService(
  check: AgentCheck,
  instance: Instance,
  status: ServiceStatus,
  message?: string,
  dimensions?: Dimensions,
): void {
  const index = check.instances.indexOf(instance);
  const named = { instance: instance.name ?? (index < 0 ? undefined : index) };
  check.serviceCheck(check.name, status, {
    message,
    dimensions: check.setDimensions({ ...named, ...dimensions }, instance),
  });
}

/** A check whose instances are services to ask, side by side. */
export abstract class ServicesCheck extends AgentCheck {
  static readonly UP = 'UP';
  static readonly DOWN = 'DOWN';

  abstract checkService(instance: Instance, signal?: AbortSignal): ServiceAnswer | Promise<ServiceAnswer>;

  override get threadsCount(): number {
    return threadsFor(this);
  }

  /** Reports each answer as a service check with the check's name: OK for UP and CRITICAL for DOWN. */
  async check(instance: Instance, signal?: AbortSignal): Promise<void> {
    const answer: unknown = await this.checkService(instance, signal);
    const [status, message] = Array.isArray(answer) ? (answer as unknown as ServiceAnswer) : [];
    if (status !== 'UP' && status !== 'DOWN') {
      throw new TypeError('checkService must return [ServicesCheck.UP, text] or [ServicesCheck.DOWN, text].');
    }
    reportService(this, instance, status === 'UP' ? AgentCheck.OK : AgentCheck.CRITICAL, message);
  }
}
