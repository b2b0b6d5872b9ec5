import { setImmediate as nextTurn } from 'node:timers/promises';
import { DynamicCheckHelper, type Instance } from '@roundcall/monitoring/agent-checks';
import type { InstanceSettings } from './instance-settings.js';
import { parseExposition, type PrometheusSample } from './prometheus-text.js';
import { ServerCheck, type Probe } from './server-check.js';
import { webRequestOf } from './web-request.js';

const samplesPerTurn = 200;

export default class Prometheus extends ServerCheck {
  private readonly helper = new DynamicCheckHelper(this, undefined, this.initConfig.mapping ?? undefined);

  protected probe(settings: InstanceSettings, instance: Instance): Probe {
    const address =
      settings.text('metric_endpoint') ?? settings.text('prometheus_url') ?? settings.required('url');
    const { host, port, url, maxBytes, send } = webRequestOf(settings, address, {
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
    const defaultDimensions = settings.dimensions(shared);
    if (!(instance.mapping ?? this.initConfig.mapping)) {
      return ({ name, value, labels, cumulative, timestamp }) =>
        this[cumulative ? 'rate' : 'gauge'](name, value, {
          dimensions: { ...defaultDimensions, ...labels },
          timestamp,
        });
    }
    // Compiles the mapping now, so that a mistake in it is not blamed on the endpoint.
    this.helper.groupsOf(instance, '');
    return ({ name, value, labels, timestamp }) => {
      for (const group of this.helper.groupsOf(instance, name)) {
        this.helper.pushMetric(instance, name, value, { labels, group, timestamp, defaultDimensions });
      }
    };
  }
}
