import { AgentCheck, DynamicCheckHelper, type Instance } from 'roundcall';

export default class AppStats extends AgentCheck {
  private readonly helper = new DynamicCheckHelper(this, 'app', { gauges: ['.*'] });

  async check(instance: Instance, signal?: AbortSignal): Promise<void> {
    const reply = await fetch(String(instance.url), { signal });
    this.helper.pushMetricDict(instance, (await reply.json()) as Record<string, unknown>);
  }
}
