export type Mark = 'up' | 'partial' | 'down' | 'void' | 'lost';

export interface Sla {
  threshold: number;
  penalty: number;
  growth?: number;
  max?: number;
}

/** Amounts are in points. */
export interface Setting {
  teams: number[];
  services: { name: string; points: number; enabled: boolean; teams?: number[] }[];
  sla: Sla;
  phases: { name: string; from: number; until: number; multiplier?: number; sla?: Sla }[];
}

export interface Ruling {
  from: number;
  to: number;
  teams: number[] | null;
  services: string[] | null;
  as: 'void' | 'up' | 'down';
}

/** Amounts are in hundredths. */
interface Slot {
  round: number;
  team: number;
  service: string;
  mark: Mark;
  worth: number;
  reported: number;
  sla: Sla;
}

const cents = (points: number) => Math.round(points * 100);
/** `amount × over ÷ under` to the nearest whole, in integers alone. */
const part = (amount: number, over: number, under: number) =>
  Math.floor((2 * amount * over + under) / (2 * under));

const covers = ({ from, to, teams, services }: Omit<Ruling, 'as'>, { round, team, service }: Slot) =>
  from <= round && round <= to && (teams?.includes(team) ?? true) && (services?.includes(service) ?? true);

/** The scoring rules worked out from scratch, with none of the engine's code, to check the engine against. */
export class Ledger {
  /** What a partial result reports. */
  static readonly partial = 0.07;

  readonly rounds: Slot[][] = [];
  readonly rulings = new Map<number, Ruling>();
  readonly adjustments = new Map<number, { team: number; adjust: number }>();

  constructor(public setting: Setting) {}

  play(markOf: (team: number, service: string) => Mark): void {
    const { teams, services, sla, phases } = this.setting;
    const round = this.rounds.length + 1;
    const phase = phases.find(({ from, until }) => from <= round && round <= until);
    const slots = services
      .filter(({ enabled }) => enabled)
      .flatMap(({ name: service, points, teams: having = teams }) =>
        having.map((team): Slot => {
          const worth = part(cents(points), cents(phase?.multiplier ?? 1), 100);
          const mark = markOf(team, service);
          const reported =
            mark === 'up'
              ? worth
              : mark === 'partial'
                ? part(worth, cents(Ledger.partial), cents(points))
                : 0;
          return { round, team, service, worth, reported, mark, sla: phase?.sla ?? sla };
        }),
      );
    if (slots.length > 0) this.rounds.push(slots);
  }

  count(ruling: Omit<Ruling, 'as'>): number {
    return this.rounds.flat().filter((slot) => covers(ruling, slot)).length;
  }

  totals() {
    const rulings = [...this.rulings].sort(([a], [b]) => b - a).map(([, ruling]) => ruling);
    const rounds = this.rounds.map((slots) =>
      slots.map((slot): Slot => {
        const as = rulings.find((ruling) => covers(ruling, slot))?.as;
        return as ? { ...slot, mark: as, reported: as === 'up' ? slot.worth : 0 } : slot;
      }),
    );
    const isJudged = ({ mark }: Slot) => mark !== 'void' && mark !== 'lost';
    const earnsNothing = ({ round, service }: Slot) => {
      const slots = rounds[round - 1]!;
      const alike = slots.filter((slot) => slot.service === service);
      const everyTeamHasIt = slots.every(({ team }) => alike.some((slot) => slot.team === team));
      return !slots.some(isJudged) || (everyTeamHasIt && !alike.some(isJudged));
    };

    return this.setting.teams.map((number) => {
      const own = rounds.flat().filter(({ team }) => team === number);
      const judgedOf = (service: string) => own.filter((slot) => slot.service === service && isJudged(slot));
      let [points, penalties, adjustments] = [0, 0, 0];
      const outages = new Map<string, { streak: number; penalties: number }>();
      for (const slot of own) {
        if (isJudged(slot)) {
          points += slot.reported;
          if (slot.mark !== 'down') {
            outages.delete(slot.service);
            continue;
          }
          const outage = outages.get(slot.service) ?? { streak: 0, penalties: 0 };
          outages.set(slot.service, outage);
          const { threshold, penalty, growth = 1, max = 1_000_000 } = slot.sla;
          if (++outage.streak < threshold) continue;
          penalties += Math.min(cents(penalty) * growth ** outage.penalties++, cents(max));
          outage.streak = 0;
        } else if (!earnsNothing(slot)) {
          const judged = judgedOf(slot.service);
          const model = judged.findLast(({ round }) => round < slot.round) ?? judged[0];
          if (model) points += part(slot.worth, model.reported, model.worth);
        }
      }
      for (const { team, adjust } of this.adjustments.values()) if (team === number) adjustments += adjust;
      const services = this.setting.services
        .filter(({ teams }) => teams?.includes(number) ?? true)
        .map(({ name }) => {
          const slots = judgedOf(name);
          return {
            name,
            uptime: slots.length ? slots.filter(({ mark }) => mark !== 'down').length / slots.length : 1,
          };
        });
      return {
        number,
        points: points / 100,
        penalties: penalties / 100,
        adjustments: adjustments / 100,
        total: (points - penalties + adjustments) / 100,
        services,
      };
    });
  }
}
