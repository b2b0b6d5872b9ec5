import { setTimeout as sleep } from 'node:timers/promises';
import type { CheckReport, Collected, Dimensions } from '@roundcall/monitoring/agent-checks';
import { InputError, messageOf, plainText } from '@roundcall/input';
import { catchStrays } from './collector/local-host.js';
import { CheckCatalogue } from './collector/plan.js';
import { closeAll, schedule } from './collector/schedule.js';
import { describeCheck } from './info.js';
import { readExistingSettings, type Flags } from './settings.js';

export interface CheckFlags extends Flags {
  times: number;
  json?: boolean;
}

const statusWords = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'];
const betweenRunsMs = 1000;

function describeDimensions(dimensions: Dimensions): string {
  return `{${Object.entries(dimensions)
    .map(([key, value]) => `${key}=${value}`)
    .join(', ')}}`;
}

function describeCollected({ metrics, events, serviceChecks }: Collected): string[] {
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [title, ...lines.map((line) => `  ${plainText(line, 4096)}`), ''] : [];
  return [
    ...section(
      'Metrics',
      metrics.map(({ name, value, dimensions }) => `${name} ${value} ${describeDimensions(dimensions)}`),
    ),
    ...section(
      'Events',
      events.map((event) => `[${event.alert_type}] ${event.msg_title}: ${event.msg_text}`),
    ),
    ...section(
      'Service checks',
      serviceChecks.map(({ name, status, dimensions, message }) =>
        `${name} ${statusWords[status]} ${describeDimensions(dimensions)} ${message}`.trim(),
      ),
    ),
  ];
}

/** Runs one check, prints what all its runs collected, and returns the exit code. It sends nothing. */
export async function checkOnce(name: string, flags: CheckFlags): Promise<number> {
  const plan = new CheckCatalogue(readExistingSettings(flags)).plan(name);
  for (const warning of plan.warnings) console.error(`Warning: ${plainText(warning, 1024)}`);
  // Counters go by the pause between these runs, while timeouts stay those of a real loop.
  plan.agentConfig.checkFreq = betweenRunsMs / 1000;
  const report: CheckReport = { instances: [], metrics: [], events: [], serviceChecks: [] };
  const check = schedule(plan, (collected) => {
    report.metrics = report.metrics.concat(collected.metrics);
    report.events.push(...collected.events);
    report.serviceChecks.push(...collected.serviceChecks);
  });
  catchStrays((error) => console.error(error));
  try {
    await check.load().catch((error: unknown) => {
      throw new InputError(messageOf(error));
    });
    for (let run = 0; run < flags.times; run++) {
      if (run > 0) await sleep(betweenRunsMs);
      await check.runAll();
      for (const { index, error: latest } of check.status.instances) {
        const error = report.instances[index]?.error ?? latest;
        report.instances[index] = { index, status: error === null ? 'OK' : 'ERROR', error };
      }
    }
    const summary = {
      ...check.status,
      warnings: [],
      instances: check.status.instances.map((instance) => ({
        ...instance,
        ...report.instances[instance.index],
      })),
      metrics: report.metrics.length,
      events: report.events.length,
      serviceChecks: report.serviceChecks.length,
    };
    console.log(
      flags.json
        ? JSON.stringify(report, null, 2)
        : [...describeCollected(report), ...describeCheck(summary)].join('\n'),
    );
    return report.instances.some(({ status }) => status === 'ERROR') ? 1 : 0;
  } finally {
    await closeAll([check]);
  }
}
