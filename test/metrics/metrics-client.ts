import type { Compacted } from '@roundcall/store/metrics';
import { adminToken } from '../engine/engine.js';

export const iso = (ms: number): string => new Date(ms).toISOString();
export const epoch = iso(0);

/** Calls one API's metric routes as staff. */
export class MetricsClient {
  constructor(readonly url: string) {}

  send(method: string, path: string, body?: unknown, token: string = adminToken): Promise<Response> {
    return fetch(new URL(path, this.url), {
      method,
      headers: { 'x-auth-token': token, 'content-type': 'application/json' },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
  }

  async call(method: string, path: string, body?: unknown): Promise<any> {
    const reply = await this.send(method, path, body);
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path} answered ${reply.status}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  post(measurements: unknown): Promise<void> {
    return this.call('POST', '/v2.0/metrics', measurements);
  }

  /** Packs all that is over an hour old, however long that takes. */
  async compact(): Promise<Compacted> {
    return (await this.call('POST', '/api/v1/metrics/compact')).compacted ?? this.compact();
  }

  putPolicies(policies: unknown): Promise<unknown> {
    return this.call('PUT', '/v2.0/metrics-retention', policies);
  }

  /** The elements of each page, following the `next` links. */
  async pages(path: string, query: Record<string, unknown> = {}): Promise<any[][]> {
    const pages = [];
    let next = `${path}?${new URLSearchParams(query as Record<string, string>)}`;
    while (next) {
      const { links, elements } = await this.call('GET', next);
      pages.push(elements);
      next = links.find(({ rel }: { rel: string }) => rel === 'next')?.href;
    }
    return pages;
  }

  async list(path: string, query?: Record<string, unknown>): Promise<any[]> {
    return (await this.pages(path, query)).flat();
  }

  /** Every value of a metric, in time order. */
  async values(name: string, query: Record<string, unknown> = {}): Promise<number[]> {
    const all = { name, start_time: epoch, merge_metrics: true, ...query };
    const elements = await this.list('/v2.0/metrics/measurements', all);
    return elements.flatMap(({ measurements }) => measurements.map(([, value]: number[]) => value));
  }

  async statistic(statistic: string, name: string, query: Record<string, unknown> = {}): Promise<number> {
    const all = {
      name,
      start_time: epoch,
      merge_metrics: true,
      statistics: statistic,
      period: 999_999_999,
      ...query,
    };
    const elements = await this.list('/v2.0/metrics/statistics', all);
    return elements.flatMap(({ statistics }) => statistics).reduce((sum, [, value]) => sum + value, 0);
  }
}
