import type { Instance } from '@roundcall/monitoring/agent-checks';
import { HostCheck } from './host-check.js';
import { keysOf, type Keys } from './keys.js';

export default class Load extends HostCheck {
  protected readonly keys: Keys = keysOf.load;

  check(instance: Instance): void {
    const settings = this.settingsOf(instance);
    const [one, five, fifteen] = this.readProc('loadavg').split(' ').map(Number);
    this.gauges(
      { 'load.avg_1_min': one, 'load.avg_5_min': five, 'load.avg_15_min': fifteen },
      settings.dimensions(),
    );
  }
}
