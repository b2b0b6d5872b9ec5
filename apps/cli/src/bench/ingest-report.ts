import { setTimeout as sleep } from 'node:timers/promises';
import { persisterMetrics } from '@roundcall/monitoring/metrics';
import type { Listing, MeasurementsElement, StatisticsElement } from '@roundcall/routes';
import { benchMetric, benchTenant, type Load, type Posted } from './ingest-load.js';

export interface IngestReport {
  sent: number;
  stored: number;
  difference: number;
  seconds: number;
  /** Measurements a second. */
  rate: number;
  retries: number;
  latencyMs: { median: number; p99: number; max: number };
  /** Summed over every persister, so other senders' traffic is in it too. */
  persister: {
    received: number;
    completed: number;
    batchTimeMs: { avg: number; min: number; max: number } | null;
  };
}

/** Reads a route of the API as staff. */
export type Get = <Reply>(path: string) => Promise<Reply>;

// Persisters report every 5 s.
const reportWaitMs = 15_000;

const round = (value: number): number => Math.round(value * 10) / 10;
const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const iso = (ms: number): string => new Date(ms).toISOString();

async function countStored(get: Get, load: Load, { start, end }: Posted): Promise<number> {
  let stored = 0;
  for (let metric = 0; metric < load.metrics; metric++) {
    const query = new URLSearchParams({
      tenant_id: benchTenant,
      name: benchMetric(metric),
      start_time: iso(start),
      end_time: iso(end),
      merge_metrics: 'true',
      statistics: 'count',
      period: '999999999',
    });
    const { elements } = await get<Listing<StatisticsElement>>(`/v2.0/metrics/statistics?${query}`);
    stored += elements[0]?.statistics[0]?.[1] ?? 0;
  }
  return stored;
}

async function readPersisters(get: Get, { start, sent }: Posted): Promise<IngestReport['persister']> {
  const read = async (name: string): Promise<MeasurementsElement['measurements']> => {
    const query = new URLSearchParams({ name, start_time: iso(start), merge_metrics: 'true' });
    const { elements } = await get<Listing<MeasurementsElement>>(`/v2.0/metrics/measurements?${query}`);
    return elements[0]?.measurements ?? [];
  };
  const values = async (name: string): Promise<number[]> => (await read(name)).map(([, value]) => value);
  const deadline = performance.now() + reportWaitMs;
  let completed: number;
  while ((completed = sum(await values(persisterMetrics.completed))) < sent && performance.now() < deadline)
    await sleep(250);

  const periods = (await read(persisterMetrics.average)).map(([, ms, meta]) => ({
    ms,
    batches: Number(meta.batches),
  }));
  const batches = sum(periods.map((period) => period.batches));
  return {
    received: sum(await values(persisterMetrics.received)),
    completed,
    batchTimeMs: batches
      ? {
          avg: round(sum(periods.map((period) => period.ms * period.batches)) / batches),
          min: round(Math.min(...(await values(persisterMetrics.minimum)))),
          max: round(Math.max(...(await values(persisterMetrics.maximum)))),
        }
      : null,
  };
}

/** Asks the API what became of a load. */
export async function reportOn(get: Get, load: Load, posted: Posted): Promise<IngestReport> {
  const { sent, seconds, retries, latenciesMs } = posted;
  const stored = await countStored(get, load, posted);
  const percentile = (share: number): number =>
    round(latenciesMs[Math.ceil(latenciesMs.length * share) - 1] ?? 0);
  return {
    sent,
    stored,
    difference: sent - stored,
    seconds: round(seconds),
    rate: Math.round(sent / seconds),
    retries,
    latencyMs: { median: percentile(0.5), p99: percentile(0.99), max: percentile(1) },
    persister: await readPersisters(get, posted),
  };
}

export function describeLoad({ hosts, metrics, rate, seconds, connections }: Load): string {
  const pace = rate > 0 ? `${rate} measurements a second` : 'as fast as the API takes them';
  return `Load: ${hosts} hosts with ${metrics} metrics each, ${pace}, for ${seconds} s over ${connections} connections`;
}

export function describeReport(report: IngestReport): string {
  const { latencyMs: latency, persister } = report;
  const times = persister.batchTimeMs;
  return [
    `Rate: ${report.rate} measurements a second`,
    `Latency: median ${latency.median} ms, 99th percentile ${latency.p99} ms, max ${latency.max} ms`,
    `Retries: ${report.retries}`,
    `Persister: received ${persister.received}, completed ${persister.completed}`,
    `Batch time: ${times ? `avg ${times.avg} ms, min ${times.min} ms, max ${times.max} ms` : 'not reported'}`,
    `Sent: ${report.sent}`,
    `Stored: ${report.stored}`,
    `Difference: ${report.difference}`,
  ].join('\n');
}
