export type Mark = 'up' | 'partial' | 'down' | 'void' | 'lost';

/** Amounts are in hundredths. */
export interface Setting {
  teams: number[];
  services: { name: string; worth: number; enabled: boolean }[];
  threshold: number;
}

interface Slots {
  round: number;
  team: number | null;
  service: string | null;
}

interface Slot extends Slots {
  mark: Mark;
  worth: number;
  threshold: number;
}

const covers = (slots: Slots, slot: Slot) =>
  slots.round === slot.round &&
  (slots.team ?? slot.team) === slot.team &&
  (slots.service ?? slot.service) === slot.service;

/** The scoring rules worked out from scratch, with none of the engine's code, to check the engine against. */
export class Ledger {
  static readonly penalty = 725;
  static readonly partial = 7;

  readonly rounds: Slot[][] = [];
  readonly voids = new Map<number, Slots>();
  readonly adjustments = new Map<number, { team: number; adjust: number }>();

  constructor(public setting: Setting) {}

  play(markOf: (team: number, service: string) => Mark): void {
    const { teams, services, threshold } = this.setting;
    const round = this.rounds.length + 1;
    const slots = services
      .filter(({ enabled }) => enabled)
      .flatMap(({ name: service, worth }) =>
        teams.map((team) => ({ round, team, service, worth, threshold, mark: markOf(team, service) })),
      );
    if (slots.length > 0) this.rounds.push(slots);
  }

  has(slots: Slots): boolean {
    return this.rounds.flat().some((slot) => covers(slots, slot));
  }

  totals() {
    const all = this.rounds.flat();
    const judged = all.filter(
      (slot) =>
        !['void', 'lost'].includes(slot.mark) &&
        ![...this.voids.values()].some((slots) => covers(slots, slot)),
    );
    const earned = ({ mark, worth }: Slot) =>
      mark === 'up' ? worth : mark === 'partial' ? Ledger.partial : 0;
    const judgedOf = (team: number, service: string | null) =>
      judged.filter((slot) => slot.team === team && slot.service === service);

    return this.setting.teams.map((number) => {
      let [points, penalties, adjustments] = [0, 0, 0];
      const streaks = new Map<string | null, number>();
      for (const slot of all.filter(({ team }) => team === number)) {
        if (judged.includes(slot)) {
          points += earned(slot);
          const streak = slot.mark === 'down' ? (streaks.get(slot.service) ?? 0) + 1 : 0;
          if (streak >= slot.threshold) penalties += Ledger.penalty;
          streaks.set(slot.service, streak >= slot.threshold ? 0 : streak);
        } else if (judged.some(({ round, service }) => round === slot.round && service === slot.service)) {
          const last = judgedOf(number, slot.service).findLast(({ round }) => round < slot.round);
          points += last ? earned(last) : slot.worth;
        }
      }
      for (const { team, adjust } of this.adjustments.values()) if (team === number) adjustments += adjust;
      const services = this.setting.services.map(({ name }) => {
        const slots = judgedOf(number, name);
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
