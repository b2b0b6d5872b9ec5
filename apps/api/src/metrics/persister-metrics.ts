import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { persisterMetrics } from '@roundcall/monitoring/metrics';
import { pause, withDeadline } from '@roundcall/runtime';
import { MetricsSettings } from './metrics-settings.js';
import { Persister } from './persister.js';
import { Statsd } from './statsd.js';

const reportMs = 5000;
// An hour of reports, which wait out a database outage.
const maxUnsent = 3600;

const newPeriod = (): Record<'received' | 'completed' | 'batches' | 'total' | 'least' | 'most', number> => ({
  received: 0,
  completed: 0,
  batches: 0,
  total: 0,
  least: Infinity,
  most: 0,
});

/** Counts and times posted measurements, and reports each period as metrics, to Prometheus and to statsd. */
@Injectable()
export class PersisterMetrics implements OnModuleInit, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private readonly dimensions: Record<string, string>;
  private readonly statsd: Statsd | undefined;
  private readonly received: Counter;
  private readonly completed: Counter;
  private readonly times: Histogram;
  private readonly lastTimes: Gauge<'statistic'>;
  private period = newPeriod();
  private unsent: object[] = [];
  private reporting: Promise<void> | undefined;

  constructor(
    @Inject(Persister) private readonly persister: Persister,
    @Inject(MetricsSettings) { instance, statsd }: MetricsSettings,
    @Inject(Registry) registry: Registry,
  ) {
    this.dimensions = { instance, process: String(process.pid) };
    this.statsd = statsd && new Statsd(statsd, this.dimensions);
    const named = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
      name: `roundcall_persister_${name}`,
      help,
      registers: [registry],
    });
    this.received = new Counter(named('received_total', 'Measurements in valid batches.'));
    this.completed = new Counter(named('completed_total', 'Measurements in batches that got 204.'));
    this.times = new Histogram(named('batch_duration_seconds', 'From the end of a body to its commit.'));
    this.lastTimes = new Gauge({
      ...named('batch_time_seconds', 'The average, least and most time for a batch in the last busy period.'),
      labelNames: ['statistic'],
    });
  }

  onModuleInit(): void {
    this.reporting = this.reportEachPeriod();
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    if (this.reporting) await withDeadline(this.reporting, 1000, 'The persister').catch(() => undefined);
    this.statsd?.close();
  }

  async storeMeasured(body: Uint8Array, tenant: string): Promise<void> {
    const start = performance.now();
    let count = 0;
    await this.persister.run({ kind: 'measurements', body, tenant }, (received) => {
      this.period.received += count = received;
      this.received.inc(count);
    });
    const ms = performance.now() - start;
    const { period } = this;
    period.completed += count;
    period.batches++;
    period.total += ms;
    period.least = Math.min(period.least, ms);
    period.most = Math.max(period.most, ms);
    this.completed.inc(count);
    this.times.observe(ms / 1000);
  }

  private async reportEachPeriod(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      await pause(reportMs, this.stopping.signal);
      this.endPeriod();
      await this.persister.run({ kind: 'own', json: JSON.stringify(this.unsent) }).then(
        () => (this.unsent = []),
        () => (this.unsent = this.unsent.slice(-maxUnsent)),
      );
    }
  }

  private endPeriod(): void {
    const { received, completed, batches, total, least, most } = this.period;
    this.period = newPeriod();
    const times = batches > 0 ? { average: total / batches, minimum: least, maximum: most } : {};
    const values = Object.entries({ received, completed, ...times }).map(([key, value]) => ({
      name: persisterMetrics[key as keyof typeof persisterMetrics],
      value: Math.round(value * 1000) / 1000,
      type: key in times ? ('g' as const) : ('c' as const),
    }));
    for (const [statistic, ms] of Object.entries(times)) this.lastTimes.set({ statistic }, ms / 1000);
    this.statsd?.send(values);
    const shared = { dimensions: this.dimensions, timestamp: Date.now() };
    for (const { name, value } of values) {
      const meta = name === persisterMetrics.average ? { batches } : undefined;
      this.unsent.push({ name, value, value_meta: meta, ...shared });
    }
  }
}
