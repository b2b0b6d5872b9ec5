// The alarms that need no rule.
import { statfs } from 'node:fs/promises';
import { silentHost, type Finding } from '@roundcall/monitoring/alarms';
import type { ServiceCheck } from '@roundcall/monitoring/metrics';
import type { Warning } from '@roundcall/routes';
import type { AgentState, StorageState } from '@roundcall/store/metrics';
import type { MetricsSettings } from '../metrics/metrics-settings.js';
import { isoTime } from '../metrics/queries.js';

export const maxSkewMs = 120_000;
const evictionShownMs = 86_400_000;
const ampleFreeBytes = 5 * 2 ** 30;

export function describeSpan(ms: number): string {
  const [size, unit] = ms >= 7_200_000 ? [3_600_000, 'h'] : ms >= 120_000 ? [60_000, 'min'] : [1000, 's'];
  return `${Math.round((10 * ms) / size) / 10} ${unit}`;
}

const describeBytes = (bytes: number): string =>
  bytes >= 2 ** 30 ? `${(bytes / 2 ** 30).toFixed(1)} GiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;

/** `watchedMs` is how long the API has been there to hear them: its own absence is no host's fault. */
export function hostFindings(
  agents: readonly AgentState[],
  watchedMs: number,
  isFiring: (finding: Finding) => boolean,
): Finding[] {
  return agents.flatMap(({ hostname, loopMs, silentMs, aheadMs }) => {
    const dimensions = { hostname };
    const patienceMs = 3 * Math.max(loopMs, 1000);
    const silent = {
      name: silentHost,
      dimensions,
      text: `The agent on ${hostname} has missed three loops of ${describeSpan(loopMs)}. Check that it runs and reaches the API.`,
    };
    const clock = {
      name: 'host clock wrong',
      dimensions,
      text: `The clock of ${hostname} is ${describeSpan(Math.round(Math.abs(aheadMs) / 60_000) * 60_000)} ${aheadMs > 0 ? 'fast' : 'slow'}, so its measurements have the wrong time.`,
    };
    return [
      ...(silentMs > patienceMs && (watchedMs > patienceMs || isFiring(silent)) ? [silent] : []),
      ...(Math.abs(aheadMs) > maxSkewMs ? [clock] : []),
    ];
  });
}

export function agentCheckFindings(agents: readonly AgentState[]): Finding[] {
  return agents.flatMap(({ hostname, failures }) =>
    failures.map(({ check, instance, error }) => ({
      name: 'agent check failing',
      dimensions: { hostname, check, ...(instance && { instance }) },
      text: `The check ${check} on ${hostname} keeps failing: ${error}`,
    })),
  );
}

export function serviceCheckFinding({ name, hostname, dimensions, message }: ServiceCheck): Finding {
  return {
    name,
    dimensions: { ...dimensions, ...(hostname && { hostname }) },
    text: `${name}${hostname ? ` on ${hostname}` : ''} is CRITICAL. ${message}`.trim(),
  };
}

export function warningFinding({ kind, service, worker, team, message }: Warning): Finding {
  const about = Object.entries({ service, worker, team }).filter(([, value]) => (value ?? null) !== null);
  return {
    name: kind,
    dimensions: Object.fromEntries(about.map(([key, value]) => [key, String(value)])),
    text: message,
  };
}

export function diskFindings(
  folder: string,
  { bavail, blocks, bsize }: Record<'bavail' | 'blocks' | 'bsize', number>,
): Finding[] {
  if (bavail * bsize >= Math.min(ampleFreeBytes, (blocks * bsize) / 10)) return [];
  const text = `The disk of ${folder} has ${describeBytes(bavail * bsize)} free. When it is full, no score can be stored.`;
  return [{ name: 'engine disk nearly full', dimensions: {}, text }];
}

export async function storageFindings(
  { series, evictedBefore, evictedMsAgo, folder }: StorageState,
  { maxSeries, maxBytes }: MetricsSettings,
): Promise<Finding[]> {
  // A database in another container names a folder that is not here.
  const disk = folder && (await statfs(folder).catch(() => undefined));
  const findings = disk ? diskFindings(folder, disk) : [];
  if (evictedBefore !== null && (evictedMsAgo ?? Infinity) < evictionShownMs)
    findings.push({
      name: 'metrics storage full',
      dimensions: {},
      text: `Metrics passed their bound of ${describeBytes(maxBytes)}, so those from before ${isoTime(evictedBefore)} were removed. Shorten retention, delete series or raise ROUNDCALL_METRICS_MAX_BYTES.`,
    });
  if (series >= 0.9 * maxSeries)
    findings.push({
      name: 'series nearly at the cap',
      dimensions: {},
      text: `There are ${series} series of at most ${maxSeries}, and new ones are refused at that. Delete series or raise ROUNDCALL_MAX_SERIES.`,
    });
  return findings;
}
