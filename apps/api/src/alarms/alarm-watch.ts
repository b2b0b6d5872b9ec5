import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { messageOf } from '@roundcall/input';
import {
  alarmLimits,
  alarmSources,
  atMostListed,
  type AlarmSource,
  type Finding,
} from '@roundcall/monitoring/alarms';
import { describeDimensions } from '@roundcall/monitoring/metrics';
import { Outage, pause, withDeadline, type Logger } from '@roundcall/runtime';
import { Store } from '@roundcall/store';
import { alarmIdOf, NoticeReader, readStorageState, type AgentState } from '@roundcall/store/metrics';
import { LOG } from '../api-settings.js';
import { MetricsSettings } from '../metrics/metrics-settings.js';
import { Watcher } from '../watch/watcher.js';
import { AlarmStore } from './alarm-store.js';
import {
  agentCheckFindings,
  hostFindings,
  maxSkewMs,
  serviceCheckFinding,
  storageFindings,
  warningFinding,
} from './built-in-findings.js';
import { Notifier } from './notifier.js';
import { ruleFindings } from './rule-findings.js';

const everyMs = 1000;
// Workers start after the API does, and that is no news.
const settleMs = 10_000;

/** Looks for what is wrong, on the one API that holds the lease. */
@Injectable()
export class AlarmWatch implements OnModuleInit, OnModuleDestroy {
  private readonly stopping = new AbortController();
  private readonly outages = new Map<string, Outage>();
  private running: Promise<unknown> = Promise.resolve();
  /** How long this API has held the lease, if it does. */
  private watchedMs: number | undefined;

  constructor(
    @Inject(AlarmStore) private readonly alarms: AlarmStore,
    @Inject(Notifier) private readonly notifier: Notifier,
    @Inject(Store) private readonly store: Store,
    @Inject(Watcher) private readonly watcher: Watcher,
    @Inject(MetricsSettings) private readonly settings: MetricsSettings,
    @Inject(LOG) private readonly log: Logger,
  ) {}

  onModuleInit(): void {
    this.running = Promise.all([
      this.repeat('Sending alarms', 0, async () => {
        this.watchedMs = await this.alarms.lease.hold().catch((error: unknown) => {
          this.watchedMs = undefined;
          throw error;
        });
        if (this.watchedMs !== undefined) await this.notifier.wake(this.stopping.signal);
      }),
      // Many rules then cost at most a fifth of a core.
      this.repeat('Raising alarms', 4, () => this.look()),
    ]);
  }

  async onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    const ending = this.running.then(() => this.notifier.idle()).then(() => this.alarms.lease.release());
    await withDeadline(ending, 2000, 'Alarms').catch(() => undefined);
  }

  /** After each time it rests for a second, or `slack` times as long as the work took. */
  private async repeat(subject: string, slack: number, work: () => Promise<void>): Promise<void> {
    while (!this.stopping.signal.aborted) {
      const began = performance.now();
      await this.attempt(subject, work);
      const restMs = Math.min(15_000, slack * (performance.now() - began));
      await pause(Math.max(everyMs, restMs), this.stopping.signal);
    }
  }

  private async attempt(subject: string, work: () => Promise<unknown>): Promise<void> {
    const outage = this.outages.get(subject) ?? new Outage(this.log, subject);
    this.outages.set(subject, outage);
    await work().then(
      () => outage.succeeded(),
      (error: unknown) => outage.failed(messageOf(error)),
    );
  }

  private async look(): Promise<void> {
    const { watchedMs } = this;
    if (watchedMs === undefined) return;
    const { book, heartbeats, lease } = this.alarms;
    const firing = await book.firingIds();
    const agents = await heartbeats.troubled(maxSkewMs);
    const found = new Map<AlarmSource, Finding[]>();
    // The alarms of a source that cannot be read stay as they are.
    for (const source of alarmSources) {
      if (source === 'control room' && watchedMs < settleMs) continue;
      const isFiring = (finding: Finding): boolean => firing.has(alarmIdOf(source, finding));
      await this.attempt(`Looking for ${source} alarms`, async () => {
        const findings = await this.findings(source, agents, watchedMs, isFiring);
        found.set(source, source === 'rule' ? findings : atMostListed(findings, source));
      });
    }
    if (firing.size === 0 && [...found.values()].flat().length === 0) return;
    const targets = (await this.notifier.targets()).map(({ id }) => id);
    const changes = await book.record(found, targets, lease);
    for (const { state, name, dimensions, text } of changes.slice(0, 20))
      this.log[state === 'firing' ? 'warn' : 'info'](
        { dimensions: describeDimensions(dimensions) },
        `The alarm "${name}" is ${state}${state === 'firing' ? `: ${text}` : '.'}`,
      );
  }

  private async findings(
    source: AlarmSource,
    agents: AgentState[],
    watchedMs: number,
    isFiring: (finding: Finding) => boolean,
  ): Promise<Finding[]> {
    const { database } = this.alarms;
    switch (source) {
      case 'rule': {
        const findings: Finding[] = [];
        for (const rule of (await this.store.competitions.current()).competition?.config.alarms ?? [])
          findings.push(...(await ruleFindings(database, rule, isFiring)));
        return findings;
      }
      case 'host':
        return hostFindings(agents, watchedMs, isFiring);
      case 'agent check':
        return agentCheckFindings(agents);
      case 'service check':
        return (await new NoticeReader(database).critical(alarmLimits.listed + 1)).map(serviceCheckFinding);
      case 'storage':
        return storageFindings(await readStorageState(database), this.settings);
      case 'control room':
        return (await this.watcher.watch()).warnings.map(warningFinding);
    }
  }
}
