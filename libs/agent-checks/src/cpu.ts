import { setTimeout as sleep } from 'node:timers/promises';
import type { Instance } from '@roundcall/monitoring/agent-checks';
import { HostCheck } from './host-check.js';
import { keysOf, type Keys } from './keys.js';

const firstSampleMs = 250;

export default class Cpu extends HostCheck {
  protected readonly keys: Keys = keysOf.cpu;
  private readonly last = new WeakMap<Instance, number[]>();

  async check(instance: Instance): Promise<void> {
    const settings = this.settingsOf(instance);
    let before = this.last.get(instance);
    if (!before) {
      before = this.read().ticks;
      await sleep(firstSampleMs);
    }
    const { ticks, cores } = this.read();
    this.last.set(instance, ticks);
    // The kernel's count of time spent waiting can fall.
    const spent = ticks.map((now, index) => Math.max(0, now - (before[index] ?? 0)));
    const [user = 0, nice = 0, system = 0, idle = 0, wait = 0, irq = 0, softIrq = 0, stolen = 0] = spent;
    const total = spent.reduce((sum, part) => sum + part, 0);
    const share = (part: number): number => (100 * part) / total;
    const idleOnly = settings.flag('cpu_idle_only');
    this.gauges(
      idleOnly
        ? { 'cpu.idle_perc': share(idle) }
        : {
            'cpu.user_perc': share(user + nice),
            'cpu.system_perc': share(system + irq + softIrq),
            'cpu.wait_perc': share(wait),
            'cpu.stolen_perc': share(stolen),
            'cpu.idle_perc': share(idle),
            'cpu.percent': share(total - idle - wait),
            'cpu.total_logical_cores': cores,
          },
      settings.dimensions(),
    );
  }

  private read(): { ticks: number[]; cores: number } {
    const text = this.readProc('stat');
    // The columns after the eighth count guests, whose time is already in the first two.
    const ticks = (/^cpu +(.*)/.exec(text)?.[1] ?? '').split(' ').slice(0, 8).map(Number);
    return { ticks, cores: text.match(/^cpu\d/gm)?.length ?? 1 };
  }
}
