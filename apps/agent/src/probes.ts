import { Counter, Gauge } from 'prom-client';
import { createRegistry, serveProbes, type Address, type Running } from '@roundcall/runtime';
import type { AgentStatus } from './status.js';

/** The agent is ready once it loops. An absent API does not change that, since the buffer covers for it. */
export function serveAgentProbes(address: Address, current: () => AgentStatus): Promise<Running> {
  const registry = createRegistry();
  const registers = [registry];
  const count = (name: string, help: string, read: (status: AgentStatus) => Record<string, number>): void =>
    void new Counter({
      name: `roundcall_agent_${name}_total`,
      help,
      labelNames: ['outcome'],
      registers,
      collect() {
        this.reset();
        for (const [outcome, value] of Object.entries(read(current()))) this.inc({ outcome }, value);
      },
    });
  const measure = (name: string, help: string, read: (status: AgentStatus) => number): void =>
    void new Gauge({
      name: `roundcall_agent_${name}`,
      help,
      registers,
      collect() {
        this.set(read(current()));
      },
    });

  count('items', 'Measurements, events and service checks that left the buffer.', ({ forwarder }) => {
    const { sent, dropped, refused } = forwarder;
    return { sent, dropped, refused };
  });
  count('statsd_lines', 'Lines that reached the statsd listener.', ({ statsd }) => {
    const { received, malformed, dropped } = statsd;
    return { received, malformed, dropped };
  });
  measure(
    'items_waiting',
    'Measurements, events and service checks in the buffer.',
    ({ forwarder }) => forwarder.waiting,
  );
  measure(
    'checks_failing',
    'Checks that are broken or have a failed instance.',
    ({ checks }) =>
      checks.filter((check) => check.error || check.instances.some(({ error }) => error)).length,
  );
  const ready = async (): Promise<void> => {
    if (current().loops === 0) throw new Error('The first loop has not started.');
  };
  return serveProbes({ registry, ready }, address);
}
