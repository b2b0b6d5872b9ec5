import { register, ServiceType, type Service } from 'roundcall';

/** Passes if /health answers with a success. */
@register('health')
export class Health extends ServiceType {
  override async doCheck(service: Service): Promise<void> {
    const { host, port, points, signal } = service;
    const { ok, status } = await fetch(`http://${host}:${port}/health`, { signal, redirect: 'manual' });
    if (ok) this.reportScore(service, points);
    else this.reportScore(service, 0, { error: `GET /health answered ${status}.` });
  }
}
