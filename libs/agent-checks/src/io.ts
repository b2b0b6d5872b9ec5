import type { Instance } from '@roundcall/monitoring/agent-checks';
import { isChosenDevice } from './device-filter.js';
import { HostCheck } from './host-check.js';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';

// The column of /proc/diskstats after the device's name, and what turns it into the metric's unit.
const rates = {
  'io.read_req_sec': [0, 1],
  'io.read_kbytes_sec': [2, 1 / 2],
  'io.read_time_sec': [3, 1 / 1000],
  'io.write_req_sec': [4, 1],
  'io.write_kbytes_sec': [6, 1 / 2],
  'io.write_time_sec': [7, 1 / 1000],
  'io.busy_perc': [9, 1 / 10],
} as const;
const inProgress = 8;

export default class Io extends HostCheck {
  protected readonly keys: Keys = keysOf.io;

  check(instance: Instance): void | Promise<void> {
    this.sampleIo(this.settingsOf(instance));
  }

  protected sampleIo(settings: InstanceSettings): void {
    for (const [, device = '', row = ''] of this.readProc('diskstats').matchAll(
      /^ *\d+ +\d+ (\S+) (\d.*)$/gm,
    )) {
      const totals = row.split(/ +/).map(Number);
      const unused = totals[0] === 0 && totals[4] === 0;
      if (unused || /^(loop|ram)\d/.test(device) || !isChosenDevice(settings, `/dev/${device}`)) continue;
      const dimensions = settings.dimensions({ device });
      for (const [name, [column, factor]] of Object.entries(rates))
        this.rate(name, (totals[column] ?? 0) * factor, { dimensions });
      this.gauges({ 'io.in_progress': totals[inProgress] }, dimensions);
    }
  }
}
