import type { Instance } from '@roundcall/monitoring/agent-checks';
import { HostCheck } from './host-check.js';
import { InstanceSettings } from './instance-settings.js';

const columns = {
  in_bytes: 0,
  in_packets: 1,
  in_errors: 2,
  in_packets_dropped: 3,
  out_bytes: 8,
  out_packets: 9,
  out_errors: 10,
  out_packets_dropped: 11,
};

export default class Network extends HostCheck {
  check(instance: Instance): void {
    const settings = new InstanceSettings(this, instance);
    const excluded = settings.list('excluded_interfaces');
    const pattern = settings.pattern('excluded_interface_re');
    for (const [, device = '', row = ''] of this.readProc('net/dev').matchAll(/^ *(\S+): *(\d.*)$/gm)) {
      if (excluded.includes(device) || pattern?.matcher(device).lookingAt()) continue;
      const totals = row.split(/ +/).map(Number);
      const dimensions = settings.dimensions({ device });
      for (const [name, column] of Object.entries(columns))
        this.rate(`net.${name}_sec`, totals[column] ?? 0, { dimensions });
      this.gauges(
        { 'net.in_bytes': totals[columns.in_bytes], 'net.out_bytes': totals[columns.out_bytes] },
        dimensions,
      );
    }
  }
}
