import type { Problems } from '@roundcall/input';
import { spanOf } from '../rounds/phases.js';
import type { Draft } from './draft.js';

/** Checks that each break and phase ends after it starts, and that no phases overlap. */
export function checkSchedule(draft: Draft, errors: Problems, warnings: Problems): void {
  draft.rounds?.breaks?.forEach(({ from, until } = {}, index) => {
    if (from && until && Date.parse(until) <= Date.parse(from))
      errors.add(['rounds', 'breaks', index, 'until'], 'must be after "from".');
  });

  const earlier: (ReturnType<typeof spanOf> & { index: number })[] = [];
  draft.phases?.forEach(({ from, until } = {}, index) => {
    if (from === undefined || until === undefined) return;
    if (typeof from !== typeof until)
      return errors.add(
        ['phases', index, 'until'],
        'must be like "from": both round numbers, or both times.',
      );
    const span = spanOf({ from, until });
    if (span.end <= span.start)
      return errors.add(
        ['phases', index, 'until'],
        span.unit === 'round' ? 'must not be less than "from".' : 'must be after "from".',
      );
    const overlap = earlier.find(
      ({ unit, start, end }) => unit === span.unit && start < span.end && span.start < end,
    );
    const unlike = earlier.find(({ unit }) => unit !== span.unit);
    if (overlap)
      errors.add(
        ['phases', index],
        `overlaps phases[${overlap.index}]. Change "from" or "until" of one of them.`,
      );
    else if (unlike)
      warnings.add(
        ['phases', index],
        `may overlap phases[${unlike.index}], since one counts rounds and the other time. A round in both is in the one listed first.`,
      );
    earlier.push({ ...span, index });
  });
}
