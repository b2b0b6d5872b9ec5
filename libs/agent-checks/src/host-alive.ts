import { Reader } from '@roundcall/network/bytes';
import { connectTcp } from '@roundcall/network/sockets';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import Ping from './ping.js';
import type { Probe } from './server-check.js';

/** Monasca's check: a ping, or SSH's greeting. */
export default class HostAlive extends Ping {
  protected override readonly keys: Keys = keysOf.host_alive;

  protected override probe(settings: InstanceSettings): Probe {
    const test = settings.text('alive_test') ?? 'ping';
    if (test !== 'ping' && test !== 'ssh') throw settings.wrong('alive_test', 'ping or ssh');
    const named = settings.required('host');
    const host = settings.text('target_hostname') ?? named;
    const status = {
      metric: 'host_alive_status',
      dimensions: settings.dimensions({ target_host: named, test_type: test }),
    };
    if (test === 'ping') return { ...super.probe(settings), host, status };
    const port = settings.port('ssh_port', 22);
    return {
      host,
      port,
      status,
      timeoutSeconds: settings.seconds('ssh_timeout', settings.seconds('timeout')),
      ask: async (target) => {
        const greeting = await new Reader(await connectTcp(target)).line();
        if (!greeting.startsWith('SSH-'))
          throw new Error(`${host} does not greet as SSH does on port ${port}.`);
        return `${host} answers SSH on port ${port}.`;
      },
    };
  }
}
