import { suggest, type Path, type Problems } from '@roundcall/input';
import { teamsOf, type Draft } from './draft.js';
import { moment, type Moment } from './event-schema.js';
import { infoKeysIn, infoText } from './templates.js';

type DraftInject = NonNullable<NonNullable<Draft['injects']>[number]>;

/** These have points of their own in the total. */
const reserved = ['services', 'findings'];

function checkNames(problems: Problems, path: Path, list: ({ name?: string } | undefined)[] = []): void {
  const names = list.map((entry) => entry?.name);
  names.forEach((name, index) => {
    if (name !== undefined && names.indexOf(name) < index)
      problems.add([...path, index, 'name'], `is "${name}" again. Give each its own.`);
  });
}

/** A span and a time can be compared only if the file says when play starts. */
function isBefore(first: Moment | undefined, second: Moment | undefined, start?: string): boolean {
  const origin = typeof first === typeof second ? 0 : Date.parse(start ?? '');
  const [a, b] = [first, second].map((at) =>
    typeof at === 'number' ? origin + at * 1000 : Date.parse(at ?? ''),
  ) as [number, number];
  return a < b;
}

function checkTimes(
  inject: DraftInject,
  path: Path,
  draft: Draft,
  errors: Problems,
  warnings: Problems,
): void {
  const [opens, due, closes] = [inject.opens, inject.due, inject.closes].map(
    (value) => moment.safeParse(value).data,
  );
  const { start } = draft.rounds ?? {};
  for (const [key, deadline] of Object.entries({ due, closes })) {
    if (deadline === undefined) continue;
    if (deadline === (opens ?? 0) || isBefore(deadline, opens ?? 0, start))
      errors.add(
        [...path, key],
        'must be after "opens". A span counts from the first round, as "opens" does.',
      );
  }
  if (isBefore(closes, due, start)) errors.add([...path, 'closes'], 'must not be before "due".');
  if ((inject.late ?? 1) < 1 && (due === undefined || closes === undefined || due === closes))
    warnings.add([...path, 'late'], 'has no effect, since no work can be late. Set "closes" after "due".');
}

function checkAnswers(
  inject: DraftInject,
  path: Path,
  draft: Draft,
  errors: Problems,
  warnings: Problems,
): void {
  inject.answers?.forEach((answer, index) => {
    for (const key of infoKeysIn(answer)) {
      const lacking = teamsOf(draft).find(
        ({ team: { number, info = {} } }) =>
          (inject.teams?.includes(number) ?? true) && infoText(info, key) === undefined,
      );
      const at = [...path, 'answers', index];
      if (lacking)
        errors.add(
          at,
          `reads {info.${key}}, which team ${lacking.team.number} lacks. Add it to that team's "info".`,
        );
      else if (draft.editable?.includes(key))
        warnings.add(
          at,
          `reads {info.${key}}, which teams can see, since it is "editable". The file's value counts.`,
        );
    }
  });
}

function checkInject(inject: DraftInject, path: Path, draft: Draft, errors: Problems): void {
  if (!('points' in inject) && !('rubric' in inject)) errors.add(path, 'needs "points" or a "rubric".');
  if (inject.points !== undefined && inject.rubric)
    errors.add([...path, 'points'], 'cannot stand beside "rubric", whose items hold the points. Remove it.');
  checkNames(errors, [...path, 'rubric'], inject.rubric);
  if (reserved.includes(inject.category ?? ''))
    errors.add([...path, 'category'], `cannot be "${inject.category}", which has its own points. Rename it.`);
  for (const key of ['answers', 'attempts'] as const) {
    if (inject.submit === false && inject[key] !== undefined)
      errors.add([...path, key], 'has no use with "submit: false". Remove one of the two.');
  }
  const numbers = new Set(teamsOf(draft).map(({ team }) => team.number));
  inject.teams?.forEach((number, at) => {
    if (number !== undefined && numbers.size > 0 && !numbers.has(number))
      errors.add(
        [...path, 'teams', at],
        `names team ${number}, which is not in "teams". Add it or change the number.`,
      );
  });
}

function checkWeights({ weights, injects = [] }: Draft, errors: Problems): void {
  if (!weights) return;
  const categories = injects.map((inject) => (inject && 'category' in inject ? inject.category : 'injects'));
  const known = ['services', ...new Set(categories.flatMap((name) => name ?? []))];
  if (!('services' in weights) || weights.services === 0)
    errors.add(['weights'], 'needs "services" above 0, since each category is scaled against the services.');
  for (const name of Object.keys(weights).filter((name) => !known.includes(name))) {
    const advice =
      name === 'findings'
        ? ' Findings always cost what "findings.outcomes" says.'
        : suggest(name, known) || ' Remove the weight.';
    errors.add(['weights', name], `is the weight of a category that no inject has.${advice}`);
  }
  categories.forEach((name, index) => {
    if (name !== undefined && !Object.hasOwn(weights, name) && categories.indexOf(name) === index)
      errors.add(
        ['injects', index],
        `is in the category "${name}", which has no weight. Add it to "weights".`,
      );
  });
}

/** Checks the injects, flags and weights against each other and against the teams. */
export function checkEvent(draft: Draft, errors: Problems, warnings: Problems): void {
  checkNames(errors, ['injects'], draft.injects);
  checkNames(errors, ['flags'], draft.flags);
  draft.injects?.forEach((inject, index) => {
    if (!inject) return;
    const path = ['injects', index];
    checkInject(inject, path, draft, errors);
    checkTimes(inject, path, draft, errors, warnings);
    checkAnswers(inject, path, draft, errors, warnings);
  });
  checkWeights(draft, errors);
}
