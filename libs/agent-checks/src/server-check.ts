import { explain, findFault } from '@roundcall/core';
import {
  ServicesCheck,
  type Dimensions,
  type Instance,
  type ServiceAnswer,
} from '@roundcall/monitoring/agent-checks';
import { describeDuration } from '@roundcall/input';
import { onAbort, type Target } from '@roundcall/network/sockets';
import { InstanceSettings } from './instance-settings.js';

/** One instance's server, and how to ask it. */
export interface Probe {
  host: string;
  port: number;
  /** Resolves to the text for UP, and rejects with the reason for DOWN. */
  ask(target: Target): Promise<string>;
  /** The metric that is 0 when it is up and 1 when it is down. Without one, being down fails the instance. */
  status?: { metric: string; dimensions: Dimensions };
}

/** A check that asks a server. Whatever the server does, within the timeout it is either UP or DOWN. */
export abstract class ServerCheck extends ServicesCheck {
  private readonly failures = new WeakMap<Instance, string>();

  /** Reads every setting, so that a mistake in one is never taken for an outage. */
  protected abstract probe(settings: InstanceSettings, instance: Instance): Probe | Promise<Probe>;

  override async check(instance: Instance, signal?: AbortSignal): Promise<void> {
    this.failures.delete(instance);
    await super.check(instance, signal);
    const failure = this.failures.get(instance);
    if (failure) throw new Error(failure);
  }

  async checkService(instance: Instance, signal?: AbortSignal): Promise<ServiceAnswer> {
    const settings = new InstanceSettings(this, instance);
    const timeoutMs = settings.timeoutMs();
    const probe = await this.probe(settings, instance);
    const answer = await this.within(timeoutMs, probe, signal);
    const [state, text = ''] = answer;
    const down = state === ServicesCheck.DOWN;
    if (probe.status) {
      const { metric, dimensions } = probe.status;
      this.gauge(metric, Number(down), {
        dimensions,
        valueMeta: down ? { error: text.slice(0, 300) } : undefined,
      });
    } else if (down) {
      this.failures.set(instance, text);
    }
    return answer;
  }

  private async within(timeoutMs: number, probe: Probe, signal?: AbortSignal): Promise<ServiceAnswer> {
    const { host, port } = probe;
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    try {
      const text = await new Promise<string>((resolve, reject) => {
        const late = (): void =>
          reject(
            new Error(
              `${host} did not finish answering on port ${port} within ${describeDuration(timeoutMs)}.`,
            ),
          );
        timer = setTimeout(late, timeoutMs);
        if (signal) onAbort(signal, late);
        const { sourceAddresses } = this.agentConfig;
        probe.ask({ host, port, signal: controller.signal, sourceAddresses }).then(resolve, reject);
      });
      return [ServicesCheck.UP, text];
    } catch (error) {
      // This machine's own trouble, such as having no file descriptors left, says nothing about the server.
      if (findFault(error)) throw error;
      return [ServicesCheck.DOWN, explain(error, probe)];
    } finally {
      clearTimeout(timer);
      controller.abort();
    }
  }
}
