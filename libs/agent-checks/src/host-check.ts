import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { AgentCheck, type Dimensions, type Instance } from '@roundcall/monitoring/agent-checks';
import { readHostTable, readProc } from '@roundcall/monitoring/processes';
import { InstanceSettings } from './instance-settings.js';
import type { Keys } from './keys.js';

export const mib = 2 ** 20;

/** A check of the machine that the agent runs on. It reads Linux's /proc. */
export abstract class HostCheck extends AgentCheck {
  protected abstract readonly keys: Keys;
  /** That of the instance that runs now. */
  protected procRoot: string = this.agentConfig.procRoot;
  private missing: string | undefined;

  /** Call this first in each run. */
  protected settingsOf(instance: Instance): InstanceSettings {
    const settings = new InstanceSettings(this, this.keys, instance).verified();
    const path = settings.text('procfs_path');
    const exists = path !== undefined && existsSync(path);
    this.procRoot = exists ? path : this.agentConfig.procRoot;
    // Monasca's example names a folder that only its container has.
    if (path && !exists && this.missing !== path)
      this.log.warn(`${(this.missing = path)} does not exist, so ${this.procRoot} is read instead.`);
    return settings;
  }

  protected readProc(path: string): string {
    const { procRoot } = this;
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
