import { ServicesCheck, type Instance, type ServiceAnswer } from 'roundcall';

export default class Health extends ServicesCheck {
  async checkService(instance: Instance, signal?: AbortSignal): Promise<ServiceAnswer> {
    const url = `http://${instance.host}:${instance.port}/health`;
    const reply = await fetch(url, { method: 'HEAD', redirect: 'manual', signal }).catch(() => undefined);
    if (reply?.ok) return [ServicesCheck.UP, `${url} is well.`];
    return [ServicesCheck.DOWN, `${url} answered ${reply?.status ?? 'nothing'}.`];
  }
}
