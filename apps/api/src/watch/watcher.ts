import { Inject, Injectable } from '@nestjs/common';
import { slotKey, type WorkerReport } from '@roundcall/core/rounds';
import { slotsOf, type Tally } from '@roundcall/core/scoring';
import type { RoundProgress, SlotCounts, Watch } from '@roundcall/routes';
import { Store, type Round } from '@roundcall/store';
import { scoreWarnings } from './score-warnings.js';
import { workerWarnings } from './warnings.js';

function totalled(services: RoundProgress['services']): SlotCounts & Pick<RoundProgress, 'services'> {
  const sum = (key: keyof SlotCounts): number => services.reduce((total, counts) => total + counts[key], 0);
  return { queued: sum('queued'), running: sum('running'), judged: sum('judged'), services };
}

function closedProgress(number: number, tallies: readonly Tally[]): RoundProgress {
  const services = tallies.map(({ service, checked, ruled }) => ({
    name: service,
    queued: 0,
    running: 0,
    judged: slotsOf(checked) + slotsOf(ruled),
  }));
  return { number, open: false, remainingMs: 0, ...totalled(services) };
}

/** Puts together the round in progress from the database and the workers' reports. */
@Injectable()
export class Watcher {
  /** The warnings about closed rounds, which hold until the scores change. */
  private known: { revision: number; found: Pick<Watch, 'warnings' | 'outage'> } | undefined;

  constructor(@Inject(Store) private readonly store: Store) {}

  async watch(): Promise<Watch> {
    const open = await this.store.rounds.unclosed();
    const { round: closed, state, revision } = await this.store.competitions.current();
    const reports = await this.store.workers.list();
    const [{ tallies = [] } = {}] = await this.store.record.tallies(closed, 1);
    if (this.known?.revision !== revision)
      this.known = { revision, found: await scoreWarnings(this.store, closed, tallies) };
    const workers = reports.map((report) => ({ ...report, running: report.running.length }));
    let round = closed > 0 ? closedProgress(closed, tallies) : null;
    if (open && open.number > closed) round = await this.progressOf(open, reports);
    return {
      round,
      workers,
      warnings: [...workerWarnings(workers, state === 'running'), ...this.known.found.warnings],
      outage: this.known.found.outage,
    };
  }

  private async progressOf(round: Round, reports: readonly WorkerReport[]): Promise<RoundProgress> {
    const { remainingMs } = await this.store.rounds.progress(round);
    const openSlots = await this.store.rounds.openSlots(round);
    const started = new Set(
      reports
        .flatMap(({ running }) => running)
        .filter(([number]) => number === round.number)
        .map(([, team, service]) => slotKey(team, service)),
    );
    const services = new Map<string, RoundProgress['services'][number]>();
    round.plan.forEach(({ service: name, teams }, index) => {
      const counts = services.get(name) ?? { name, queued: 0, running: 0, judged: 0 };
      const unjudged = openSlots[index]?.teams ?? [];
      const running = unjudged.filter((team) => started.has(slotKey(team, name))).length;
      services.set(name, {
        name,
        queued: counts.queued + unjudged.length - running,
        running: counts.running + running,
        judged: counts.judged + teams.length - unjudged.length,
      });
    });
    return {
      number: round.number,
      open: true,
      remainingMs: Math.max(0, Math.round(remainingMs)),
      ...totalled([...services.values()]),
    };
  }
}
