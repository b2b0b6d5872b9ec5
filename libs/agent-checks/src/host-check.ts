import { join } from 'node:path';
import { AgentCheck, type Dimensions } from '@roundcall/monitoring/agent-checks';
import { readHostTable, readProc } from '@roundcall/monitoring/processes';

export const mib = 2 ** 20;

/** A check of the machine that the agent runs on. It reads Linux's /proc. */
export abstract class HostCheck extends AgentCheck {
  protected readProc(path: string): string {
    const { procRoot } = this.agentConfig;
    const text = /^(net\/|mounts$)/.test(path) ? readHostTable(procRoot, path) : readProc(procRoot, path);
    if (!text)
      throw new Error(`${join(procRoot, path)} cannot be read. The ${this.name} check needs Linux's /proc.`);
    return text;
  }

  /** Leaves out what this kernel does not report, and shares of nothing. */
  protected gauges(values: Record<string, number | undefined>, dimensions: Dimensions): void {
    for (const [name, value] of Object.entries(values)) {
      if (value !== undefined && Number.isFinite(value)) this.gauge(name, value, { dimensions });
    }
  }
}
