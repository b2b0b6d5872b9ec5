import { isDeepStrictEqual } from 'node:util';
import type { RulingEffect, StaffRuling, TotalChange, VoidRuling } from '@roundcall/routes';
import { sumsByTeam, type Standing } from '@roundcall/core/scoring';
import { audit } from '../audit/audit-log.js';
import { bumpRevision, type Competitions, type Current } from '../competition/competitions.js';
import { NotFoundError } from '../competition/refused-changes.js';
import { advisoryLocks, type Sql } from '../database/database.js';
import { RulingEntity, type Ruling } from '../database/entities.js';
import type { Signatures } from '../record/signatures.js';
import type { Scores } from '../scores/scores.js';
import { readSums, writeStandings } from '../scores/standings.js';
import { Rescore, type Amendment } from './rescore.js';
import { describeSlots, findSlots, type NamedSlots } from './ruled-slots.js';
import { datesOf, rulingsInForce } from './ruling-rows.js';

export type RulingRequest = NamedSlots & Pick<Ruling, 'as' | 'reason'>;

const rulingOf = (row: Ruling): StaffRuling => ({ ...row, ...datesOf(row) });

/** The older routes know only a void of one round, for one team or all, and one service or all. */
function voidOf({ from, to, teams, services, as, slots, ...fields }: StaffRuling): VoidRuling | undefined {
  if (as !== 'void' || from !== to || (teams?.length ?? 0) > 1 || (services?.length ?? 0) > 1)
    return undefined;
  return { ...fields, round: from, team: teams?.[0] ?? null, service: services?.[0] ?? null };
}

/** Runs work one piece after another, so that those who wait hold no connection of the pool. */
function inTurn(): <Value>(work: () => Promise<Value>) => Promise<Value> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => undefined);
    return result;
  };
}

/** Staff's rulings on closed slots. Undoing one marks it, and doing so twice changes nothing more. */
export class Rulings {
  private readonly changing = inTurn();
  private readonly previewing = inTurn();

  constructor(
    private readonly pool: Sql,
    private readonly competitions: Competitions,
    private readonly scores: Scores,
    private readonly signatures: Signatures,
  ) {}

  async list(): Promise<StaffRuling[]> {
    return (await this.pool.find(RulingEntity, { order: { id: 'DESC' } })).map(rulingOf);
  }

  preview(request: RulingRequest): Promise<RulingEffect> {
    return this.previewing(() =>
      this.scores.snapshot(async (sql, current) => {
        const range = await findSlots(sql, current, request);
        const before = await rulingsInForce(sql);
        const after = [...before, { ...range, id: Number.MAX_SAFE_INTEGER, as: request.as }];
        const rescore = await Rescore.start(sql, { range, before, after }, 'preview');
        await rescore.through(current.round);
        const changes = await this.changesBy(sql, current, await rescore.standings());
        return { id: null, from: range.from, to: range.to, slots: range.slots, changes };
      }),
    );
  }

  add(request: RulingRequest, author: string): Promise<RulingEffect> {
    return this.alone(async (sql) => {
      const range = await findSlots(sql, await this.competitions.current(sql), request);
      const { id, from, to, slots, changes } = await this.make(
        sql,
        { ...range, as: request.as, reason: request.reason, author },
        'ruling',
      );
      return { id, from, to, slots, changes };
    });
  }

  undo(
    id: number,
    author: string,
    action: 'ruling' | 'void' = 'ruling',
  ): Promise<StaffRuling & { changes: TotalChange[] }> {
    return this.alone(async (sql) => {
      const found = await sql.findOneBy(RulingEntity, { id });
      if (!found || (action === 'void' && !voidOf(rulingOf(found))))
        throw new NotFoundError(`There is no ${action} ${id}.`);
      if (found.undoneAt) return { ...rulingOf(found), changes: [] };
      const before = await rulingsInForce(sql);
      const undoneAt = new Date((await this.competitions.current(sql)).now);
      await sql.update(RulingEntity, id, { undoneAt });
      const changes = await this.apply(sql, {
        range: found,
        before,
        after: before.filter((ruling) => ruling.id !== id),
      });
      await this.signatures.sign(sql, 'rulingUndo', [id]);
      await audit(sql, author, `${action}.undo`, [`Undo the ${action} of ${describeSlots(found)}.`]);
      return { ...rulingOf({ ...found, undoneAt }), changes };
    });
  }

  async voids(): Promise<VoidRuling[]> {
    return (await this.list()).flatMap((ruling) => voidOf(ruling) ?? []);
  }

  /** Voiding the same slots again gives the first void, so that one undo is always enough. */
  void(
    { round, team, service }: Pick<VoidRuling, 'round' | 'team' | 'service'>,
    reason: string,
    author: string,
  ): Promise<VoidRuling> {
    return this.alone(async (sql) => {
      const named = {
        from: round,
        to: round,
        teams: team === null ? null : [team],
        services: service === null ? null : [service],
      };
      const range = await findSlots(sql, await this.competitions.current(sql), named);
      const covering = (await rulingsInForce(sql)).filter(({ from, to }) => from <= round && round <= to);
      // A later ruling of up or down may have overruled the first.
      const earlier = covering
        .slice(covering.findLastIndex(({ as }) => as !== 'void') + 1)
        .find(({ from, to, teams, services }) => isDeepStrictEqual({ from, to, teams, services }, named));
      const { id } = earlier ?? (await this.make(sql, { ...range, as: 'void', reason, author }, 'void'));
      return voidOf(rulingOf(await sql.findOneByOrFail(RulingEntity, { id }))) as VoidRuling;
    });
  }

  async undoVoid(id: number, author: string): Promise<VoidRuling> {
    const { changes, ...ruling } = await this.undo(id, author, 'void');
    return voidOf(ruling) as VoidRuling;
  }

  /** One transaction that no other ruling, and no reset, runs beside. Rounds go on. */
  alone<Value>(work: (sql: Sql) => Promise<Value>): Promise<Value> {
    return this.changing(() =>
      this.pool.transaction(async (sql) => {
        await sql.query('SELECT pg_advisory_xact_lock($1)', [advisoryLocks.rulings]);
        return work(sql);
      }),
    );
  }

  private async make(
    sql: Sql,
    fields: Omit<Ruling, 'id' | 'createdAt' | 'undoneAt'>,
    action: 'ruling' | 'void',
  ): Promise<Ruling & { changes: TotalChange[] }> {
    const before = await rulingsInForce(sql);
    const ruling = await sql.save(RulingEntity, fields);
    const changes = await this.apply(sql, { range: ruling, before, after: [...before, ruling] });
    await this.signatures.sign(sql, 'ruling', [ruling.id]);
    const slots = describeSlots(ruling);
    const what = ruling.as === 'void' ? `Void ${slots}` : `Rule ${slots} ${ruling.as}`;
    await audit(sql, ruling.author, `${action}.add`, [`${what}: ${ruling.reason}`]);
    return { ...ruling, changes };
  }

  /** Works unseen while rounds open and close, and takes the competition's lock only once it has caught up with them. */
  private async apply(sql: Sql, amendment: Amendment): Promise<TotalChange[]> {
    const lastClosed = async (): Promise<number> => (await this.competitions.current(sql)).round;
    const rescore = await Rescore.start(sql, amendment, 'write');
    // If it stops gaining on the rounds, they must wait for it after all.
    for (
      let behind = Infinity, last = await lastClosed();
      last > rescore.round && last - rescore.round < behind;
      last = await lastClosed()
    ) {
      behind = last - rescore.round;
      await rescore.through(last);
    }
    return this.competitions.locked(async (_, current) => {
      await rescore.through(current.round);
      const standings = await rescore.standings();
      const changes = await this.changesBy(sql, current, standings);
      await writeStandings(sql, standings);
      await bumpRevision(sql);
      return changes;
    }, sql);
  }

  /** The totals that would differ if these standings were stored. */
  private async changesBy(sql: Sql, current: Current, standings: Standing[]): Promise<TotalChange[]> {
    const sums = await readSums(sql);
    const before = await this.scores.byTeam(sql, current, sums);
    const after = await this.scores.byTeam(sql, current, new Map([...sums, ...sumsByTeam(standings)]));
    return [...after]
      .map(([team, { total }]) => ({ team, before: before.get(team)?.total ?? 0, after: total }))
      .filter((change) => change.before !== change.after);
  }
}
