import type { InjectEntry, Moment } from '../competition/event-schema.js';
import type { InForce } from './decisions.js';
import { timeAfterPlay, type PlayClock } from './play-clock.js';

/** Infinity stands for none, or for one that cannot be told before the first round. */
export interface Deadlines {
  due: number;
  closes: number;
  /** The seconds that staff have added for this team. */
  extension: number;
  /** The next one is in play time, and play is paused. */
  held: boolean;
}

/** When each inject opens, is due and closes, as of one moment. */
export class Timetable {
  constructor(
    readonly clock: PlayClock,
    private readonly openings: InForce<'opening'>,
    private readonly extensions: InForce<'extension'>,
  ) {}

  opensAt({ name, opens }: InjectEntry): number {
    const planned = this.timeOf(opens);
    // Opening after the end, it would add to what was possible, and so change the final scores.
    const missed = typeof opens === 'number' && planned > (this.clock.endedAt ?? Infinity);
    return Math.min(missed ? Infinity : planned, this.openings.on(null, name)?.detail.at ?? Infinity);
  }

  hasOpened(inject: InjectEntry): boolean {
    return this.opensAt(inject) <= this.clock.now;
  }

  deadlines(inject: InjectEntry, team: number | null): Deadlines {
    const extension = this.extensions.on(team, inject.name)?.detail.seconds ?? 0;
    const [dueMoment, closingMoment] = [inject.due ?? inject.closes, inject.closes ?? inject.due];
    const due = this.timeOf(dueMoment, extension);
    // A pause can move a span past a fixed time.
    const closes = Math.max(due, this.timeOf(closingMoment, extension));
    const next = due < this.clock.now ? closingMoment : dueMoment;
    return { due, closes, extension, held: typeof next === 'number' && this.clock.paused };
  }

  isLate(inject: InjectEntry, team: number, beganAt: number): boolean {
    return beganAt > this.deadlines(inject, team).due;
  }

  private timeOf(moment: Moment | undefined, extraSeconds: number = 0): number {
    if (moment === undefined) return Infinity;
    return typeof moment === 'number'
      ? timeAfterPlay(this.clock, (moment + extraSeconds) * 1000)
      : Date.parse(moment) + extraSeconds * 1000;
  }
}
