import { AgentCheck } from './agent-check.js';
import type { Instance } from './check-file.js';

export type ServiceAnswer = readonly [status: 'UP' | 'DOWN', text?: string];

/** A check whose instances are services to ask, side by side. */
export abstract class ServicesCheck extends AgentCheck {
  static readonly UP = 'UP';
  static readonly DOWN = 'DOWN';

  abstract checkService(instance: Instance, signal?: AbortSignal): ServiceAnswer | Promise<ServiceAnswer>;

  override get threadsCount(): number {
    return Number(this.initConfig.threads_count) || Math.min(6, this.instances.length || 6);
  }

  /** Reports each answer as a service check with the check's name: OK for UP and CRITICAL for DOWN. */
  async check(instance: Instance, signal?: AbortSignal): Promise<void> {
    const answer: unknown = await this.checkService(instance, signal);
    const [status, message] = Array.isArray(answer) ? (answer as unknown as ServiceAnswer) : [];
    if (status !== 'UP' && status !== 'DOWN') {
      throw new TypeError('checkService must return [ServicesCheck.UP, text] or [ServicesCheck.DOWN, text].');
    }
    const index = this.instances.indexOf(instance);
    this.serviceCheck(this.name, status === 'UP' ? AgentCheck.OK : AgentCheck.CRITICAL, {
      message,
      dimensions: this.setDimensions(
        { instance: instance.name ?? (index < 0 ? undefined : index) },
        instance,
      ),
    });
  }
}
