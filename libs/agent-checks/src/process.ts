import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { AgentCheck, type Instance } from '@roundcall/monitoring/agent-checks';
import { isNamed, listProcesses, statOf, statusOf, type HostProcess } from '@roundcall/monitoring/processes';
import { HostCheck } from './host-check.js';
import { InstanceSettings } from './instance-settings.js';

// Linux reports processor time in hundredths of a second, whatever its own tick.
const msPerTick = 10;

export default class Process extends HostCheck {
  private table: HostProcess[] | undefined;
  private readonly last = new WeakMap<Instance, { at: number; ticks: Map<string, number> }>();

  check(instance: Instance): void {
    const settings = new InstanceSettings(this, instance);
    const wanted = settings.list('search_string');
    if (wanted.length === 0) wanted.push(settings.required('name'));
    const exact = settings.flag('exact_match', true);
    // One reading of the process table serves all the instances of a loop.
    this.table ??= listProcesses(this.agentConfig.procRoot);
    const found = this.table.filter((candidate) =>
      wanted.some((text) =>
        exact ? isNamed(candidate, text) : candidate.commandLine.join(' ').includes(text),
      ),
    );
    const dimensions = settings.dimensions({ process_name: settings.text('name') ?? wanted[0] });
    this.gauges({ 'process.pid_count': found.length }, dimensions);
    if (found.length > 0 && settings.flag('detailed', true))
      this.gauges(this.usage(instance, found), dimensions);
    this.serviceCheck(this.name, found.length > 0 ? AgentCheck.OK : AgentCheck.CRITICAL, {
      dimensions,
      message: found.length > 0 ? '' : `No process matches ${wanted.join(' or ')}.`,
    });
  }

  override getMetrics(): ReturnType<AgentCheck['getMetrics']> {
    this.table = undefined;
    return super.getMetrics();
  }

  private usage(instance: Instance, found: HostProcess[]): Record<string, number> {
    const { procRoot } = this.agentConfig;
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
