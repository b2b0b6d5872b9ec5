import type { InstanceSettings } from './instance-settings.js';
import { ServerCheck, type Probe } from './server-check.js';
import { webRequestOf } from './web-request.js';

export default class HttpCheck extends ServerCheck {
  protected probe(settings: InstanceSettings): Probe {
    const { host, port, url, send } = webRequestOf(settings, settings.required('url'));
    // Monasca's files use the first name, and Datadog's the second.
    const matches = (settings.pattern('match_pattern') ?? settings.pattern('content_match'))?.pattern();
    const expected = settings.pattern('http_response_status_code');
    const accepts = (status: number): boolean => expected?.matches(String(status)) ?? status < 400;
    const dimensions = settings.dimensions({ url });
    const timed = settings.flag('collect_response_time', true);
    return {
      host,
      port,
      status: { metric: 'http_status', dimensions },
      ask: async (target) => {
        const began = performance.now();
        const { status, output } = await send(target, { matches, skips: (code) => !accepts(code) });
        if (timed) this.gauge('http_response_time', (performance.now() - began) / 1000, { dimensions });
        const answered = `${url} answered ${status}`;
        if (!accepts(status))
          throw new Error(`${answered}, but ${expected?.pattern() ?? 'a status below 400'} was expected.`);
        const mismatch = output.mismatch();
        if (mismatch) throw new Error(`${answered}, but the page ${mismatch}.`);
        return `${answered}.`;
      },
    };
  }
}
