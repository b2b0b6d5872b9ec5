import { attachContact, contactOf, explain, findFault } from '@roundcall/core';
import {
  AgentCheck,
  reportService,
  threadsFor,
  type Dimensions,
  type Instance,
  type ServiceStatus,
} from '@roundcall/monitoring/agent-checks';
import { describeDuration, InputError } from '@roundcall/input';
import { onAbort, type Target } from '@roundcall/network/sockets';
import { InstanceSettings } from './instance-settings.js';
import type { Keys } from './keys.js';

/** The text for a server that is up. */
export type Finding = string | { warning: string };

/** One instance's server, and how to ask it. */
export interface Probe {
  host: string;
  /** 0 if the protocol has none. */
  port: number;
  /** Rejects with the reason for DOWN. */
  ask(target: Target): Promise<Finding>;
  /** The metric that is 0 when it is up and 1 when it is down. Without one, being down fails the instance. */
  status?: { metric: string; dimensions: Dimensions };
  timeoutSeconds?: number;
}

type Answer = [status: ServiceStatus, text: string];

const maxWindow = 256;

/** A check that asks a server. Whatever the server does, within the timeout it is either up or down. */
export abstract class ServerCheck extends AgentCheck {
  protected abstract readonly keys: Keys;
  /** Whether each of an instance's last runs failed, and whether that made it down. */
  private readonly histories = new WeakMap<Instance, { failures: boolean[]; down: boolean }>();

  /** Reads every setting, so that a mistake in one is never taken for an outage. */
  protected abstract probe(settings: InstanceSettings, instance: Instance): Probe | Promise<Probe>;

  override get threadsCount(): number {
    return threadsFor(this);
  }

  async check(instance: Instance, signal?: AbortSignal): Promise<void> {
    const settings = new InstanceSettings(this, this.keys, instance).verified();
    const threshold = settings.count('threshold', 1, maxWindow);
    const window = Math.max(threshold, settings.count('window', 1, maxWindow));
    const probe = await this.probe(settings, instance);
    const [status, text] = await this.within(
      1000 * (probe.timeoutSeconds ?? settings.seconds('timeout')),
      probe,
      signal,
    );

    const failed = status === AgentCheck.CRITICAL;
    const before = this.histories.get(instance);
    const failures = [...(before?.failures ?? []), failed].slice(-window);
    const down = failed && failures.filter(Boolean).length >= threshold;
    this.histories.set(instance, { failures, down });
    reportService(this, instance, failed && !down ? AgentCheck.WARNING : status, text, settings.dimensions());
    if (!settings.flag('skip_event', true) && down !== (before?.down ?? false))
      this.event({
        event_type: this.name,
        alert_type: down ? 'error' : 'success',
        msg_title: `${settings.text('name') ?? probe.host} is ${down ? 'down' : 'up again'}`,
        msg_text: text,
        dimensions: settings.dimensions(),
      });
    if (probe.status) {
      const { metric, dimensions } = probe.status;
      this.gauge(metric, Number(down), {
        dimensions,
        valueMeta: down ? { error: text.slice(0, 300) } : undefined,
      });
    } else if (down) {
      throw new Error(text);
    }
  }

  /** Samples a server's own counters. The tables give each metric's field, and one that the server lacks is left out. */
  protected submit(
    { gauges, rates }: Record<'gauges' | 'rates', Record<string, string>>,
    read: (field: string) => string | null | undefined,
    dimensions: Dimensions,
  ): void {
    for (const [name, field] of Object.entries({ ...gauges, ...rates })) {
      const value = read(field);
      if (value) this[name in gauges ? 'gauge' : 'rate'](name, Number(value), { dimensions });
    }
  }

  private async within(timeoutMs: number, probe: Probe, signal?: AbortSignal): Promise<Answer> {
    const { host, port } = probe;
    const controller = new AbortController();
    const contact = signal && contactOf(signal);
    if (contact) attachContact(controller.signal, contact);
    let timer: NodeJS.Timeout | undefined;
    try {
      const found = await new Promise<Finding>((resolve, reject) => {
        const late = (): void =>
          reject(
            new Error(
              `${host} did not finish answering${port ? ` on port ${port}` : ''} within ${describeDuration(timeoutMs)}.`,
            ),
          );
        timer = setTimeout(late, timeoutMs);
        if (signal) onAbort(signal, late);
        const { sourceAddresses } = this.agentConfig;
        probe.ask({ host, port, signal: controller.signal, sourceAddresses }).then(resolve, reject);
      });
      return typeof found === 'string' ? [AgentCheck.OK, found] : [AgentCheck.WARNING, found.warning];
    } catch (error) {
      // This machine's own trouble, such as having no file descriptors left, says nothing about the server.
      if (findFault(error) || error instanceof InputError) throw error;
      return [AgentCheck.CRITICAL, explain(error, probe)];
    } finally {
      clearTimeout(timer);
      controller.abort();
    }
  }
}
