import { askNtp } from '@roundcall/network/ntp';
import { quote } from '@roundcall/network/text';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { ServerCheck, type Probe } from './server-check.js';

export default class Ntp extends ServerCheck {
  protected readonly keys: Keys = keysOf.ntp;

  protected probe(settings: InstanceSettings): Probe {
    const host = settings.required('host');
    const port = settings.raw('port') === 'ntp' ? 123 : settings.port('port', 123);
    const version = settings.count('version', 4, 4);
    const limit = settings.number('offset_threshold') ?? 60;
    const dimensions = settings.dimensions({ ntp_server: host });
    return {
      host,
      port,
      status: { metric: 'ntp_status', dimensions },
      ask: async (target) => {
        const { synchronised, kissCode, offsetSeconds } = await askNtp(target, version);
        if (kissCode) throw new Error(`${host} refuses to give the time, with the code ${quote(kissCode)}.`);
        if (!synchronised) throw new Error(`${host} says that its own clock is not synchronised.`);
        this.gauge('ntp.offset', Math.round(offsetSeconds * 1e6) / 1e6, { dimensions });
        const text = `This clock is ${Math.abs(offsetSeconds).toFixed(3)} s ${offsetSeconds > 0 ? 'behind' : 'ahead of'} ${host}`;
        if (Math.abs(offsetSeconds) > limit) throw new Error(`${text}, and the limit is ${limit} s.`);
        return `${text}.`;
      },
    };
  }
}
