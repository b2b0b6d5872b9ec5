import {
  alarmLimits,
  atMostListed,
  breaks,
  type AlarmRule,
  type Finding,
} from '@roundcall/monitoring/alarms';
import { metricLimits } from '@roundcall/monitoring/metrics';
import { LatestReader, MeasurementReader, type Latest, type MetricsDatabase } from '@roundcall/store/metrics';
import { describeSpan } from './built-in-findings.js';

/** A series with nothing newer says nothing of the present, as when a disk has been unmounted. */
const staleMs = 3_600_000;

/** Those that had broken the rule by the start of its `for`, and have not kept it since. */
async function lasting(database: MetricsDatabase, rule: AlarmRule, ids: number[]): Promise<Set<number>> {
  const start = Date.now() - Math.round(rule.for * 1000);
  const found = new Set<number>();
  if (ids.length === 0) return found;
  const filter = { tenant: '', ids, start: start - staleMs };
  for await (const { series, value } of new LatestReader(database).before(start, filter))
    if (breaks(rule, value)) found.add(series);
  if (found.size === 0) return found;
  const { items } = await new MeasurementReader(database).statistics(
    { tenant: '', ids: [...found], start, end: Date.now() + metricLimits.clockSkewMs, groupBy: '*' },
    [rule.above === undefined ? 'max' : 'min'],
    2 ** 50,
    { limit: found.size },
  );
  for (const [series, , , , [mildest = 0]] of items) if (!breaks(rule, mildest)) found.delete(series);
  return found;
}

export async function ruleFindings(
  database: MetricsDatabase,
  rule: AlarmRule,
  isFiring: (finding: Finding) => boolean,
): Promise<Finding[]> {
  const limit = rule.above === undefined ? `below ${rule.below}` : `above ${rule.above}`;
  const findingOf = ({ name, dimensions, value }: Latest): Finding => ({
    name: rule.name,
    dimensions: rule.metric.includes('*') ? { ...dimensions, metric: name } : dimensions,
    text: `${name} is ${Number(value.toPrecision(6))}, ${rule.for > 0 ? `and has been ${limit} for ${describeSpan(rule.for * 1000)} or more` : `which is ${limit}`}.`,
  });
  const patterns = { name: rule.metric, dimensions: rule.dimensions };
  const broken = new Map<number, Finding>();
  for await (const latest of new LatestReader(database).present({
    tenant: '',
    patterns,
    start: Date.now() - staleMs,
  })) {
    if (breaks(rule, latest.value)) broken.set(latest.series, findingOf(latest));
    if (broken.size > 2 * alarmLimits.listed) break;
  }
  const pending =
    rule.for > 0 ? [...broken].filter(([, finding]) => !isFiring(finding)).map(([id]) => id) : [];
  const due = await lasting(database, rule, pending);
  for (const id of pending) if (!due.has(id)) broken.delete(id);
  return atMostListed([...broken.values()], rule.name);
}
