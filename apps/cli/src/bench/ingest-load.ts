import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import { InputError, messageOf, plainText } from '@roundcall/input';

export interface Load {
  hosts: number;
  /** Series on each host. A batch is one measurement of each, as an agent sends it. */
  metrics: number;
  /** Measurements a second, or 0 for as many as the API takes. */
  rate: number;
  seconds: number;
  connections: number;
  ttl?: number;
  /** How old each measurement is when it is sent. */
  ageMs?: number;
  /** Ends the load early. */
  signal?: AbortSignal;
}

export interface Target {
  url: string;
  token: string;
}

export interface Posted {
  /** Milliseconds since 1970, around every timestamp that was sent. */
  start: number;
  end: number;
  seconds: number;
  /** Measurements in batches that got 204. */
  sent: number;
  retries: number;
  /** Of each batch, from its first try to its 204, in ascending order. */
  latenciesMs: number[];
}

/** A tenant of its own keeps the load out of the explorer. Every run uses the same series. */
export const benchTenant = 'bench';
export const benchMetric = (index: number): string => `bench.metric.${index}`;
export const benchDimensions = (host: number): Record<string, string> => ({
  host: `host${host}`,
  service: 'bench',
});

const patienceMs = 30_000;

/** Posts batch after batch, and retries as an agent does. */
export async function postLoad({ url, token }: Target, load: Load): Promise<Posted> {
  const { origin, pathname } = new URL(url);
  const pool = new Pool(origin, { connections: load.connections, headersTimeout: patienceMs });
  const path = `${pathname.replace(/\/$/, '')}/v2.0/metrics?tenant_id=${benchTenant}`;
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const names = Array.from({ length: load.metrics }, (_, index) => `{"name":"${benchMetric(index)}"`);
  const newest: number[] = [];
  const clock = (): number => Date.now() - (load.ageMs ?? 0);
  const posted: Posted = { start: clock(), end: 0, seconds: 0, sent: 0, retries: 0, latenciesMs: [] };
  const began = performance.now();
  let batches = 0;

  function bodyOf(host: number): string {
    const timestamp = (newest[host] = Math.max(clock(), (newest[host] ?? 0) + 1));
    const shared = JSON.stringify({ dimensions: benchDimensions(host), timestamp, ttl: load.ttl }).slice(
      1,
      -1,
    );
    return `[${names.map((name) => `${name},${shared},"value":${Math.floor(Math.random() * 1e4) / 100}}`).join(',')}]`;
  }

  async function post(body: string): Promise<void> {
    const first = performance.now();
    for (; ; posted.retries++) {
      const { status, text, wait } = await pool.request({ method: 'POST', path, headers, body }).then(
        async (reply) => ({
          status: reply.statusCode,
          text: await reply.body.text(),
          wait: reply.headers['retry-after'],
        }),
        (error: unknown) => ({ status: 0, text: messageOf(error), wait: undefined }),
      );
      if (status === 204) break;
      const passing = status === 0 || status === 429 || status >= 500;
      if (!passing || performance.now() - first > patienceMs)
        throw new InputError(`${origin} did not take a batch: ${status || ''} ${plainText(text, 500)}`);
      await sleep(Math.min(5000, Number(wait ?? 0.2) * 1000));
    }
    posted.latenciesMs.push(performance.now() - first);
    posted.sent += load.metrics;
  }

  async function keepPosting(): Promise<void> {
    while (!pool.destroyed && !load.signal?.aborted) {
      const batch = batches++;
      const due = load.rate > 0 ? (batch * load.metrics * 1000) / load.rate : 0;
      const elapsed = performance.now() - began;
      if (Math.max(due, elapsed) >= load.seconds * 1000) return;
      if (due > elapsed) await sleep(due - elapsed);
      await post(bodyOf(batch % load.hosts));
    }
  }

  try {
    await Promise.all(Array.from({ length: load.connections }, keepPosting));
  } finally {
    await pool.destroy();
  }
  posted.latenciesMs.sort((a, b) => a - b);
  // A paced run's last batch is due before its end, and a short run would otherwise seem faster than it was.
  const paced = load.rate > 0 ? posted.sent / load.rate : 0;
  const seconds = Math.max((performance.now() - began) / 1000, paced);
  return { ...posted, seconds, end: newest.reduce((a, b) => Math.max(a, b), posted.start) + 1 };
}
