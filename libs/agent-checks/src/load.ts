import type { Instance } from '@roundcall/monitoring/agent-checks';
import { HostCheck } from './host-check.js';
import { InstanceSettings } from './instance-settings.js';

export default class Load extends HostCheck {
  check(instance: Instance): void {
    const [one, five, fifteen] = this.readProc('loadavg').split(' ').map(Number);
    this.gauges(
      { 'load.avg_1_min': one, 'load.avg_5_min': five, 'load.avg_15_min': fifteen },
      new InstanceSettings(this, instance).dimensions(),
    );
  }
}
