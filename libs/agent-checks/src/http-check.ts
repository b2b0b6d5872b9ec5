import { quote } from '@roundcall/network/text';
import { certificateOf, expiryJudge } from './certificate-expiry.js';
import type { InstanceSettings } from './instance-settings.js';
import { keysOf, type Keys } from './keys.js';
import { ServerCheck, type Probe } from './server-check.js';
import { webRequestOf } from './web-request.js';

const expiryLimits = ['days_warning', 'days_critical', 'seconds_warning', 'seconds_critical'];

export default class HttpCheck extends ServerCheck {
  protected readonly keys: Keys = keysOf.http_check;

  protected probe(settings: InstanceSettings): Probe {
    const { host, port, url, maxBytes, send } = webRequestOf(settings);
    const matches = settings.pattern('match_pattern')?.pattern();
    const reversed = matches !== undefined && settings.flag('reverse_content_match');
    const expected = settings.pattern('http_response_status_code');
    const accepts = (status: number): boolean => expected?.matches(String(status)) ?? status < 400;
    const dimensions = settings.dimensions({ url });
    const timed = settings.flag('collect_response_time', true);
    const quotes = settings.flag('include_content');
    const unread = settings.flag('stream') && matches === undefined;
    const limited = expiryLimits.some((key) => settings.raw(key) !== undefined);
    const expires = url.startsWith('https:') && settings.flag('check_certificate_expiration', limited);
    const judge = expires ? expiryJudge(this, settings, dimensions) : undefined;
    return {
      host,
      port,
      status: { metric: 'http_status', dimensions },
      ask: async (target) => {
        const began = performance.now();
        const skips = (code: number): boolean => unread || (!quotes && !accepts(code));
        const { status, output } = await send(target, { matches, keep: quotes, skips });
        if (timed) this.gauge('http_response_time', (performance.now() - began) / 1000, { dimensions });
        const answered = `${url} answered ${status}`;
        const failure = (why: string): Error =>
          new Error(
            `${answered}, but ${why}.${quotes && output.size > 0 ? ` It begins ${quote(output.bytes, 500)}.` : ''}`,
          );
        if (!accepts(status)) throw failure(`${expected?.pattern() ?? 'a status below 400'} was expected`);
        const mismatch = output.mismatch();
        if (reversed && !mismatch) throw failure(`the page matches /${matches}/, which it must not`);
        // What must not be there could be in the part that was not read.
        if (reversed && output.cut) throw failure(`the page is longer than ${maxBytes} bytes`);
        if (!reversed && mismatch) throw failure(`the page ${mismatch}`);
        return judge ? judge(await certificateOf(target, {}), url) : `${answered}.`;
      },
    };
  }
}
