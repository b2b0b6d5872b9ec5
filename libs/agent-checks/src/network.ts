import type { Dimensions, Instance } from '@roundcall/monitoring/agent-checks';
import { readHostTable } from '@roundcall/monitoring/processes';
import { HostCheck } from './host-check.js';
import { keysOf, type Keys } from './keys.js';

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

// In the kernel's order, from 1.
const tcpStates =
  'established syn_sent syn_recv fin_wait1 fin_wait2 time_wait close close_wait last_ack listen closing'.split(
    ' ',
  );

export default class Network extends HostCheck {
  protected readonly keys: Keys = keysOf.network;

  check(instance: Instance): void {
    const settings = this.settingsOf(instance);
    const excluded = settings.list('excluded_interfaces');
    const pattern = settings.pattern('excluded_interface_re');
    const [bits, bytesOnly] = [settings.flag('use_bits'), settings.flag('net_bytes_only')];
    if (settings.flag('collect_connection_state')) this.countConnections(settings.dimensions());
    for (const [, device = '', row = ''] of this.readProc('net/dev').matchAll(/^ *(\S+): *(\d.*)$/gm)) {
      if (excluded.includes(device) || pattern?.matcher(device).lookingAt()) continue;
      const totals = row.split(/ +/).map(Number);
      const dimensions = settings.dimensions({ device });
      for (const [name, column] of Object.entries(columns)) {
        const total = totals[column] ?? 0;
        if (bits && name.endsWith('bytes'))
          this.rate(`net.${name.replace('bytes', 'bits')}_sec`, 8 * total, { dimensions });
        else if (!bytesOnly || name.endsWith('bytes')) this.rate(`net.${name}_sec`, total, { dimensions });
      }
      this.gauges(
        { 'net.in_bytes': totals[columns.in_bytes], 'net.out_bytes': totals[columns.out_bytes] },
        dimensions,
      );
    }
  }

  private countConnections(dimensions: Dimensions): void {
    const tables = this.readProc('net/tcp') + readHostTable(this.procRoot, 'net/tcp6');
    const states = [...tables.matchAll(/^ *\d+: \S+ \S+ (\w\w) /gm)].map(([, code = '']) =>
      parseInt(code, 16),
    );
    for (const [index, state] of tcpStates.entries())
      this.gauge('net.tcp_connections', states.filter((code) => code === index + 1).length, {
        dimensions: { ...dimensions, state },
      });
  }
}
