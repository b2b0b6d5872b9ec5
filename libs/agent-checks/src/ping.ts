import { runProgram } from '@roundcall/network/programs';
import { resolveHost, sourceFor } from '@roundcall/network/sockets';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { ServerCheck, type Probe } from './server-check.js';
import { InputError } from '@roundcall/input';
import { quote } from '@roundcall/network/text';

const ping = { commands: ['ping'], debianPackage: 'iputils-ping' };
const intervalSeconds = 0.2;

export default class Ping extends ServerCheck {
  protected readonly keys: Keys = keysOf.ping;

  protected probe(settings: InstanceSettings): Probe {
    const host = settings.required('host');
    const count = settings.count('count', 3, 20);
    // So that ping has given its own account before the check's time is up.
    const waitSeconds = Math.max(0.1, 0.8 * settings.seconds('timeout') - count * intervalSeconds);
    const dimensions = settings.dimensions({ target_host: host });
    const timed = settings.flag('collect_response_time', true);
    return {
      host,
      port: 0,
      status: { metric: 'ping_status', dimensions },
      ask: async (target) => {
        const [address] = await resolveHost(target);
        const source = sourceFor(target, address);
        const args = ['-n', '-q', '-c', count, '-i', intervalSeconds, '-W', waitSeconds.toFixed(1)].map(
          String,
        );
        const { stdout, stderr } = await runProgram(
          ping,
          [...args, ...(source ? ['-I', source] : []), address],
          target,
        );
        if (/socket: .*(permitted|denied)/i.test(stderr))
          throw new InputError(`This user may not ping: ${quote(stderr)}.`);
        const received = Number(/(\d+) (?:packets )?received/.exec(stdout.toString())?.[1] ?? 0);
        const averageMs = /= [\d.]+\/([\d.]+)\//.exec(stdout.toString())?.[1];
        this.gauge('ping_loss_perc', (100 * (count - received)) / count, { dimensions });
        if (received === 0) throw new Error(`${host} did not answer a ping.`);
        if (timed && averageMs) this.gauge('ping_response_time', Number(`${averageMs}e-3`), { dimensions });
        return `${host} answered ${received} of ${count} pings.`;
      },
    };
  }
}
