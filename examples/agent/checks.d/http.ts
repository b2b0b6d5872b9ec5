import { createHash } from 'node:crypto';
import { AgentCheck, type Instance } from 'roundcall';

/** Times a page, and sends an event when it is too slow or does not answer 200. */
export default class Http extends AgentCheck {
  async check(instance: Instance): Promise<void> {
    const { url } = instance;
    if (typeof url !== 'string') return this.log.info('This instance has no url, so it is skipped.');
    const seconds = Number(instance.timeout ?? this.initConfig.default_timeout ?? 5);

    const began = performance.now();
    let reply: Response;
    try {
      reply = await fetch(url, { signal: AbortSignal.timeout(seconds * 1000) });
    } catch (error) {
      if ((error as Error).name !== 'TimeoutError') throw error;
      return this.tell(url, 'URL timeout', `${url} timed out after ${seconds} seconds.`);
    }
    this.gauge('http.response_time', (performance.now() - began) / 1000, {
      tags: ['http_check'],
      dimensions: { url },
    });
    await reply.body?.cancel();
    if (reply.status !== 200) {
      this.tell(url, `Invalid response code for ${url}`, `${url} returned a status of ${reply.status}`);
    }
  }

  private tell(url: string, title: string, text: string): void {
    this.event({
      event_type: 'http_check',
      msg_title: title,
      msg_text: text,
      aggregation_key: createHash('sha256').update(url).digest('hex'),
    });
  }
}
