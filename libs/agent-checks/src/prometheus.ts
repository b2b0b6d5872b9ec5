import { setImmediate as nextTurn } from 'node:timers/promises';
import { DynamicCheckHelper, type Instance } from '@roundcall/monitoring/agent-checks';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { parseExposition, type PrometheusSample } from './prometheus-text.js';
import { ServerCheck, type Probe } from './server-check.js';
import { webRequestOf } from './web-request.js';

const samplesPerTurn = 200;

export default class Prometheus extends ServerCheck {
  protected readonly keys: Keys = keysOf.prometheus;
  private readonly helpers = new Map<string | undefined, DynamicCheckHelper>();

  protected probe(settings: InstanceSettings, instance: Instance): Probe {
    const { host, port, url, maxBytes, send } = webRequestOf(settings, {
      Accept: 'text/plain;version=0.0.4',
    });
    const submit = this.submitterOf(settings, instance);
    return {
      host,
      port,
      ask: async (target) => {
        const { status, output } = await send(target, { keep: true, skips: (code) => code !== 200 });
        if (status !== 200) throw new Error(`${url} answered ${status}.`);
        if (output.cut)
          throw new Error(`${url} sent more than ${maxBytes} bytes, which is the instance's max_bytes.`);
        let count = 0;
        for (const sample of parseExposition(output.bytes.toString())) {
          submit(sample);
          // A long answer must not hold up the other checks in this thread.
          if (++count % samplesPerTurn === 0) await nextTurn(undefined, { signal: target.signal });
        }
        return `${url} gave ${count} samples.`;
      },
    };
  }

  private submitterOf(settings: InstanceSettings, instance: Instance): (sample: PrometheusSample) => void {
    // Two endpoints on one host often have metrics of the same name.
    const shared =
      this.instances.length > 1 ? { instance: instance.name ?? this.instances.indexOf(instance) } : {};
    const defaultDimensions = settings.dimensions({ ...shared, ...settings.texts('default_dimensions') });
    const namespace = settings.text('namespace');
    if (!(instance.mapping ?? this.initConfig.mapping)) {
      return ({ name, value, labels, cumulative, timestamp }) =>
        this[cumulative ? 'rate' : 'gauge'](namespace ? `${namespace}.${name}` : name, value, {
          dimensions: { ...defaultDimensions, ...labels },
          timestamp,
        });
    }
    const helper =
      this.helpers.get(namespace) ??
      new DynamicCheckHelper(this, namespace, this.initConfig.mapping ?? undefined);
    this.helpers.set(namespace, helper);
    // Compiles the mapping now, so that a mistake in it is not blamed on the endpoint.
    helper.groupsOf(instance, '');
    return ({ name, value, labels, timestamp }) => {
      for (const group of helper.groupsOf(instance, name)) {
        helper.pushMetric(instance, name, value, { labels, group, timestamp, defaultDimensions });
      }
    };
  }
}
