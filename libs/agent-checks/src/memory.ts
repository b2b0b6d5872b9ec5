import type { Instance } from '@roundcall/monitoring/agent-checks';
import { HostCheck } from './host-check.js';
import { keysOf, type Keys } from './keys.js';

export default class Memory extends HostCheck {
  protected readonly keys: Keys = keysOf.memory;

  check(instance: Instance): void {
    const settings = this.settingsOf(instance);
    const text = this.readProc('meminfo');
    const read = (field: string): number =>
      Number(new RegExp(`^${field}: +(\\d+)`, 'm').exec(text)?.[1]) / 1024;
    const [total, usable, swap, freeSwap] = [
      read('MemTotal'),
      read('MemAvailable'),
      read('SwapTotal'),
      read('SwapFree'),
    ];
    this.gauges(
      {
        'mem.total_mb': total,
        'mem.free_mb': read('MemFree'),
        'mem.usable_mb': usable,
        'mem.usable_perc': (100 * usable) / total,
        'mem.used_mb': total - usable,
        'mem.used_buffers_mb': read('Buffers'),
        'mem.used_cache_mb': read('Cached'),
        'mem.used_shared_mb': read('Shmem'),
        'mem.swap_total_mb': swap,
        'mem.swap_free_mb': freeSwap,
        'mem.swap_used_mb': swap - freeSwap,
        'mem.swap_free_perc': (100 * freeSwap) / swap,
      },
      settings.dimensions(),
    );
  }
}
