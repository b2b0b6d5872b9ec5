import {
  Aggregator,
  dimensionsOf,
  eventOf,
  serviceCheckOf,
  dimensionsOfTags,
  tagsOf,
  Unfit,
  type Collected,
} from '@roundcall/monitoring/agent-checks';
import type { Settings } from '../settings.js';
import type { MetricLine, StatsdLine } from './parse.js';

export type StatsdSettings = Pick<Settings, 'hostname' | 'dimensions' | 'checkFreq' | 'statsdGaugeDeltas'>;

const maxWaiting = { metrics: 100_000, events: 1000, serviceChecks: 1000 };
// The API stores these itself, and takes them from nobody else.
const persisterPrefix = 'roundcall.persister.';

/** Gathers statsd lines as a check's samples are gathered. */
export class StatsdSamples {
  private readonly aggregator: Aggregator;
  /** What is passed on as it came. */
  private waiting: Collected = { metrics: [], events: [], serviceChecks: [] };

  constructor(private readonly settings: StatsdSettings) {
    this.aggregator = new Aggregator(settings.hostname, settings.checkFreq);
  }

  /** Throws `Unfit` for a line that cannot be kept. */
  add(line: StatsdLine): void {
    const { hostname, dimensions: own } = this.settings;
    const under = (tags: unknown): Record<string, string> =>
      dimensionsOf(own, dimensionsOfTags(tagsOf(tags)));
    if (line.kind === 'event')
      this.listOf('events').push(eventOf({ ...line.fields, dimensions: under(line.fields.tags) }, hostname));
    else if (line.kind === 'service check') {
      const options = { ...line.options, dimensions: under(line.options.tags) };
      this.listOf('serviceChecks').push(serviceCheckOf(line.name, line.status, options, hostname));
    } else this.addMetric(line);
  }

  flush(): Collected {
    const { waiting } = this;
    this.waiting = { metrics: [], events: [], serviceChecks: [] };
    return { ...waiting, metrics: this.aggregator.flush().concat(waiting.metrics) };
  }

  private addMetric({ kind, values, weight, relative, timestamp, ...line }: MetricLine): void {
    const { hostname, statsdGaugeDeltas } = this.settings;
    const name = line.name.startsWith(persisterPrefix) ? `statsd.${line.name}` : line.name;
    const dimensions = { ...this.settings.dimensions, ...line.dimensions };
    // As in Datadog's agent, a gauge or a count with its own time is not merged with any other.
    const alone =
      timestamp !== undefined && (kind === 'gauge' || kind === 'counter')
        ? new Aggregator(hostname)
        : undefined;
    const options = { dimensions, weight, timestamp, relative: statsdGaugeDeltas && relative };
    for (const value of values) (alone ?? this.aggregator).add(kind, name, value, options);
    if (alone) this.listOf('metrics').push(...alone.flush());
  }

  private listOf<Kind extends keyof Collected>(kind: Kind): Collected[Kind] {
    if (this.waiting[kind].length < maxWaiting[kind]) return this.waiting[kind];
    throw new Unfit(`this loop already has ${maxWaiting[kind]} of its kind`);
  }
}
