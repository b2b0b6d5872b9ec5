// What grades, findings and refunds add to the totals. Amounts are in hundredths.
import { entryOf, type CompetitionConfig } from '../competition/competition.js';
import type { InjectEntry } from '../competition/event-schema.js';
import type { Award, Awards } from '../scoring/extras.js';
import { scaled, toPoints } from '../scoring/points.js';
import type { Decision, InForce } from './decisions.js';
import { isGivenTo, titleOf, worthOf } from './injects.js';
import type { Timetable } from './timetable.js';

export interface Judged {
  timetable: Timetable;
  grades: InForce<'grade'>;
  findings: InForce<'finding'>;
  incidents: InForce<'incident'>;
}

export const usualRefund = 0.5;

const percent = (share: number): string => `${Number((share * 100).toFixed(2))}%`;
const sentence = (...parts: string[]): string => parts.filter(Boolean).join(' ');

/** What a grade is worth before any weight. It never passes the inject's points, if those were lowered since. */
export function valueOfGrade(
  inject: InjectEntry,
  { team, detail: { scores, submission, automatic } }: Decision<'grade'>,
  timetable: Timetable,
): { scored: number; late: boolean; earned: number } {
  const given = Object.values(scores ?? {}).reduce((sum, points) => sum + points, 0);
  const scored = automatic && scores ? worthOf(inject) : Math.min(given, worthOf(inject));
  const late = submission !== null && team !== null && timetable.isLate(inject, team, submission.beganAt);
  return { scored, late, earned: scaled(scored, late ? inject.late : 1) };
}

/** By the id of each incident report. The earlier report comes first, and together they never pass the cost. */
export function refundsOf({
  findings,
  incidents,
}: Pick<Judged, 'findings' | 'incidents'>): Map<number, number> {
  const refunds = new Map<number, number>();
  const given = new Map<number, number>();
  for (const { team, subject, detail } of incidents
    .all()
    .sort((a, b) => Number(a.subject) - Number(b.subject))) {
    if (detail.finding === null) continue;
    const finding = findings.on(team, detail.finding)?.detail;
    if (!finding?.approve) continue;
    const before = given.get(detail.finding) ?? 0;
    const refund = Math.min(scaled(finding.cost, detail.refund), finding.cost - before);
    given.set(detail.finding, before + refund);
    refunds.set(Number(subject), refund);
  }
  return refunds;
}

function scaleOf(
  { weights }: CompetitionConfig,
  injects: InjectEntry[],
  category: string,
  services: number,
): number {
  if (!weights) return 1;
  const possible = injects.reduce((sum, inject) => sum + worthOf(inject), 0);
  return possible > 0
    ? (services * (entryOf(weights, category) ?? 0)) / ((weights.services ?? 1) * possible)
    : 0;
}

function* gradeAwards(
  config: CompetitionConfig,
  { grades, timetable }: Judged,
  category: string,
  possibleServicePoints: number,
): Generator<Award> {
  const injects = (config.injects ?? []).filter(
    (inject) => inject.category === category && timetable.hasOpened(inject),
  );
  const scale = scaleOf(config, injects, category, possibleServicePoints);
  for (const { number: team } of config.teams) {
    let sum = 0;
    for (const inject of injects) {
      const grade = grades.on(team, inject.name);
      if (!grade?.detail.scores || !isGivenTo(inject, team)) continue;
      const { scored, late, earned } = valueOfGrade(inject, grade, timetable);
      // Rounding the running sum makes the lines add up to the category, rounded once.
      const points = scaled(sum + earned, scale) - scaled(sum, scale);
      sum += earned;
      const text = sentence(
        `${titleOf(inject)}: ${toPoints(scored)} of ${toPoints(worthOf(inject))} points.`,
        late ? `It was late, and keeps ${percent(inject.late)}.` : '',
        config.weights
          ? `By the weight of "${category}", each point counts ${Number(scale.toFixed(4))}.`
          : '',
        grade.detail.comment,
      );
      yield { team, kind: 'inject', category, points, text, round: grade.round };
    }
  }
}

function* findingAwards(judged: Judged): Generator<Award> {
  const category = 'findings';
  for (const { team, subject, detail, round } of judged.findings.all()) {
    if (team === null || !detail.approve) continue;
    const text = sentence(`Finding ${subject}: ${detail.summary}.`, detail.comment);
    yield { team, kind: 'finding', category, points: 0 - detail.cost, text, round };
  }
  const refunds = refundsOf(judged);
  for (const { team, subject, detail, round } of judged.incidents.all()) {
    const points = refunds.get(Number(subject));
    const finding = judged.findings.on(team, detail.finding ?? '');
    if (team === null || points === undefined || !finding) continue;
    const text = sentence(
      `Incident report ${subject} wins back ${percent(detail.refund)} of finding ${detail.finding}.`,
      points < scaled(finding.detail.cost, detail.refund) ? 'Earlier reports left only this much.' : '',
      detail.comment,
    );
    yield { team, kind: 'refund', category, points, text, round: Math.max(round, finding.round) };
  }
}

/** `possibleServicePoints` is the most that any team could have earned in the closed rounds. */
export function awardsOf(config: CompetitionConfig, judged: Judged, possibleServicePoints: number): Awards {
  // A category is named only once it has an open inject, since its name would tell of one that has not opened.
  const opened = (config.injects ?? []).filter((inject) => judged.timetable.hasOpened(inject));
  const graded = [...new Set(opened.map(({ category }) => category))];
  const findings = [...findingAwards(judged)];
  const hasFindings = Boolean(config.findings ?? config.flags) || findings.length > 0;
  return {
    categories: hasFindings ? [...graded, 'findings'] : graded,
    awards: [
      ...graded.flatMap((category) => [...gradeAwards(config, judged, category, possibleServicePoints)]),
      ...findings,
    ],
  };
}
