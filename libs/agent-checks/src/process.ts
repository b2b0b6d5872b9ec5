import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { AgentCheck, type Instance } from '@roundcall/monitoring/agent-checks';
import { listProcesses, statOf, statusOf, type HostProcess } from '@roundcall/monitoring/processes';
import { HostCheck } from './host-check.js';
import { keysOf, type Keys } from './keys.js';
import { chooseProcesses, thresholdsOf } from './process-choice.js';

// Linux reports processor time in hundredths of a second, whatever its own tick.
const msPerTick = 10;

export default class Process extends HostCheck {
  protected readonly keys: Keys = keysOf.process;
  private readonly tables = new Map<string, HostProcess[]>();
  private readonly last = new WeakMap<Instance, { at: number; ticks: Map<string, number> }>();

  check(instance: Instance): void {
    const settings = this.settingsOf(instance);
    const { critical, warning } = thresholdsOf(settings);
    const { procRoot } = this;
    // One reading of the process table serves all the instances of a loop.
    const table = this.tables.get(procRoot) ?? listProcesses(procRoot);
    this.tables.set(procRoot, table);
    const { found, sought } = chooseProcesses(settings, table, { ...this.agentConfig, procRoot });
    const name = settings.text('name') ?? settings.list('search_string')[0] ?? sought[0];
    const dimensions = settings.dimensions({ process_name: name });
    this.gauges({ 'process.pid_count': found.length }, dimensions);
    if (found.length > 0 && settings.flag('detailed', true))
      this.gauges(this.usage(instance, found), dimensions);
    const broken = [critical, warning].find(([least, most]) => found.length < least || found.length > most);
    if (!broken) return this.serviceCheck(this.name, AgentCheck.OK, { dimensions });
    const bound = found.length < broken[0] ? `at least ${broken[0]}` : `at most ${broken[1]}`;
    this.serviceCheck(this.name, broken === critical ? AgentCheck.CRITICAL : AgentCheck.WARNING, {
      dimensions,
      message:
        found.length === 0
          ? `No process matches ${sought.join(' and ')}.`
          : `The count of processes that match ${sought.join(' and ')} is ${found.length}, and should be ${bound}.`,
    });
  }

  override getMetrics(): ReturnType<AgentCheck['getMetrics']> {
    this.tables.clear();
    return super.getMetrics();
  }

  private usage(instance: Instance, found: HostProcess[]): Record<string, number> {
    const { procRoot } = this;
    const before = this.last.get(instance);
    const now = { at: performance.now(), ticks: new Map<string, number>() };
    this.last.set(instance, now);
    let [kib, threads, files, ticks] = [0, 0, 0, 0];
    for (const { pid } of found) {
      const stat = statOf(pid, procRoot);
      if (!stat) continue;
      const key = `${pid}@${stat.startTicks}`;
      now.ticks.set(key, stat.cpuTicks);
      ticks += stat.cpuTicks - (before?.ticks.get(key) ?? stat.cpuTicks);
      threads += stat.threads;
      kib += statusOf(pid, 'VmRSS', procRoot) ?? 0;
      try {
        files += readdirSync(join(procRoot, String(pid), 'fd')).length;
      } catch {
        // Another user's process: no count is better than too low a one.
        files = NaN;
      }
    }
    return {
      'process.mem.rss_mbytes': kib / 1024,
      'process.thread_count': threads,
      'process.open_file_descriptors': files,
      'process.cpu_perc': before ? (100 * ticks * msPerTick) / (now.at - before.at) : NaN,
    };
  }
}
