import { connectTcp } from '@roundcall/network/sockets';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { ServerCheck, type Probe } from './server-check.js';

export default class TcpCheck extends ServerCheck {
  protected readonly keys: Keys = keysOf.tcp_check;

  protected probe(settings: InstanceSettings): Probe {
    const host = settings.required('host');
    const port = settings.port('port');
    const dimensions = settings.dimensions({ target_host: host, port });
    const timed = settings.flag('collect_response_time', true);
    return {
      host,
      port,
      status: { metric: 'tcp_status', dimensions },
      ask: async (target) => {
        const began = performance.now();
        await connectTcp(target);
        if (timed) this.gauge('tcp_response_time', (performance.now() - began) / 1000, { dimensions });
        return `${host} accepts connections on port ${port}.`;
      },
    };
  }
}
