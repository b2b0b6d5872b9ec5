import { InputError } from '@roundcall/input';
import type { Announcement, Body } from '@roundcall/routes';
import type { Current } from '../competition/competitions.js';
import { NotFoundError } from '../competition/refused-changes.js';
import type { Sql } from '../database/database.js';
import { isoOf } from './decisions.js';
import type { Docket } from './docket.js';
import { readersOfTeams, type Readers } from './news.js';

type Stored = Omit<Announcement, 'scheduled'>;

export const readersOf = ({ audience }: Pick<Announcement, 'audience'>): Readers[] =>
  typeof audience === 'string' ? [audience] : readersOfTeams(audience);

const asOf = (now: number, stored: Stored): Announcement => ({
  ...stored,
  scheduled: Date.parse(stored.at) > now,
});

function readStored(sql: Sql, id?: number): Promise<Stored[]> {
  return sql.query(
    `SELECT id, title, text, audience, pinned, ${isoOf('shown_at')} AS at FROM announcements a
     WHERE ($1::int IS NULL OR id = $1)
       AND NOT EXISTS (SELECT FROM decisions WHERE kind = 'withdrawal' AND subject = a.id::text)
     ORDER BY pinned DESC, shown_at DESC, id DESC`,
    [id],
  );
}

export class Announcements {
  private read: { judged: number; all: Promise<Stored[]> } | undefined;

  constructor(
    private readonly pool: Sql,
    private readonly docket: Docket,
  ) {}

  /** All that stand, for any audience. Every viewer of the scoreboard asks, so they are read once for each change. */
  async list({ judged, now }: Current): Promise<Announcement[]> {
    if (this.read?.judged !== judged) {
      this.read = { judged, all: readStored(this.pool) };
      this.read.all.catch(() => (this.read = undefined));
    }
    return (await this.read.all).map((stored) => asOf(now, stored));
  }

  add(
    { title, text = '', audience, at, pinned = false }: Body<'POST /announcements'>,
    author: string,
  ): Promise<Announcement> {
    return this.docket.file(author, async (filing) => {
      const { sql, current } = filing;
      const known = new Set(current.competition?.config.teams.map(({ number }) => number));
      const unknown = typeof audience === 'string' ? undefined : audience.find((team) => !known.has(team));
      if (unknown !== undefined)
        throw new InputError(`There is no team ${unknown}, so nothing was announced.`);
      const shown_at = new Date(at ?? Math.floor(current.now));
      const [id] = await filing.add('announcement', [{ title, text, audience, pinned, shown_at }]);
      await sql.query('UPDATE competition SET judged = judged + 1');
      const made = asOf(current.now, (await readStored(sql, id))[0] as Stored);
      const line = `Announce "${title}" to ${readersOf(made).join(', ')}${made.scheduled ? `, at ${made.at}` : ''}.`;
      await filing.publish('announcement.make', line, made.scheduled ? [] : readersOf(made));
      return made;
    });
  }

  withdraw(id: number, author: string): Promise<Announcement> {
    return this.docket.file(author, async (filing) => {
      const [stored] = await readStored(filing.sql, id);
      if (!stored) throw new NotFoundError(`There is no announcement ${id}.`);
      const gone = asOf(filing.current.now, stored);
      await filing.decide('withdrawal', null, id, {});
      const line = `Withdraw the announcement "${gone.title}".`;
      await filing.publish('announcement.withdraw', line, gone.scheduled ? [] : readersOf(gone));
      return gone;
    });
  }
}
