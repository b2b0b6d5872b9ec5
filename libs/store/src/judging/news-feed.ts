import type { Competitions, Current } from '../competition/competitions.js';
import type { Sql } from '../database/database.js';
import { readersOf, type Announcements } from './announcements.js';
import { injectsOf } from './inject-views.js';
import { noteJudged, readersOfTeams, readNews, type Readers } from './news.js';
import { readTimetable } from './timetable.js';

/** Finds who has something new to see, whether a replica stored it or only its time came. */
export class NewsFeed {
  private mark: number = 0;
  private opened = new Set<string>();
  private announced = new Set<number>();

  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly announcements: Announcements,
  ) {}

  /** Since the last call that succeeded. */
  async next(current: Current): Promise<Set<Readers>> {
    const news = await readNews(this.pool, this.mark);
    const shown = (await this.announcements.list(current)).filter(({ scheduled }) => !scheduled);
    const timetable = injectsOf(current).length > 0 ? await readTimetable(this.pool, current) : undefined;
    const open = injectsOf(current).filter((inject) => timetable?.hasOpened(inject));
    const opening = open.filter(({ name }) => !this.opened.has(name));
    // An opening adds to the points that are possible, so the boards must be built again.
    if (opening.length > 0) await this.competitions.locked(noteJudged);

    const readers = [
      ...news.map((entry) => entry.readers),
      ...shown.filter(({ id }) => !this.announced.has(id)).flatMap(readersOf),
      ...opening.flatMap(({ teams }) => readersOfTeams(teams)),
    ];
    this.mark = Math.max(this.mark, ...news.map(({ mark }) => mark));
    this.opened = new Set(open.map(({ name }) => name));
    this.announced = new Set(shown.map(({ id }) => id));
    return new Set(readers.length > 0 ? [...readers, 'judges'] : []);
  }
}
