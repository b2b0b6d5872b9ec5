import { Inject, Injectable } from '@nestjs/common';
import { validateCompetition, type Competition, type Validation } from '@roundcall/core/competition';
import { Store, type Current } from '@roundcall/store';
import { Callers } from '../access/callers.js';
import { Refusal } from '../http/refusals.js';

export async function loadBuiltInTypes(): Promise<void> {
  (await import('@roundcall/checks')).registerBuiltInTypes();
}

export const changedMeanwhile = (what: string): Refusal =>
  new Refusal(409, `Someone else has changed ${what}. Load it again, and repeat your edit.`);

/** Checks and stores what staff write in the dashboard. */
@Injectable()
export class Edits {
  constructor(
    @Inject(Store) private readonly store: Store,
    @Inject(Callers) private readonly callers: Callers,
  ) {}

  async validate(yaml: string, { competition }: Current): Promise<Validation> {
    await loadBuiltInTypes();
    return validateCompetition(yaml, { edits: competition });
  }

  /** Stores nothing, and gives nothing, if `edited` is no longer the competition's version. */
  apply(
    competition: Competition,
    edited: number | null,
    author: string,
  ): Promise<{ changes: string[]; version: number | null } | undefined> {
    const { competitions } = this.store;
    const applying = competitions.locked(async (sql, { version }) => {
      if (version !== edited) return undefined;
      const changes = await competitions.apply(competition, 'dashboard', sql, author);
      return { changes, version: (await competitions.current(sql)).version };
    });
    return this.callers.forgetAfter(applying);
  }
}
