import fc from 'fast-check';
import { expect, test } from 'vitest';
import { injectSchema, type CompetitionConfig } from '@roundcall/core/competition';
import {
  awardsOf,
  InForce,
  isRightAnswer,
  playedMs,
  timeAfterPlay,
  Timetable,
  type Decision,
  type DecisionDetails,
  type DecisionKind,
  type PlayClock,
} from '@roundcall/core/judging';
import { extrasByTeam, scoreOf } from '@roundcall/core/scoring';

const clock: PlayClock = { now: 1_000_000, paused: false, startedAt: 0, endedAt: null, stops: [] };
const teams = [1, 2, 3];

function inForce<Kind extends DecisionKind>(
  kind: Kind,
  made: [team: number | null, subject: string | number, detail: DecisionDetails[Kind]][],
): InForce<Kind> {
  return new InForce(
    made.map(([team, subject, detail], id): Decision<Kind> => {
      return { id, kind, team, subject: String(subject), detail, round: 0, author: '', createdAt: '' };
    }),
  );
}

const timetableOf = (at: PlayClock): Timetable => new Timetable(at, new InForce([]), new InForce([]));
const grade = (score: number, beganAt?: number): DecisionDetails['grade'] => ({
  scores: { Points: score },
  submission: beganAt === undefined ? null : { id: 1, beganAt },
  automatic: false,
  comment: '',
});
const configOf = (keys: object): CompetitionConfig =>
  ({ teams: teams.map((number) => ({ number })), ...keys }) as CompetitionConfig;
const nothing = {
  timetable: timetableOf(clock),
  findings: new InForce<'finding'>([]),
  incidents: new InForce<'incident'>([]),
};

test('150 of 200 inject points are 750, when they weigh as much as 1,000 service points', () => {
  const config = configOf({
    weights: { services: 40, injects: 40 },
    injects: [
      { name: 'a', points: 200 },
      { name: 'unopened', points: 900, opens: '9h' },
    ].map((inject) => injectSchema.parse(inject)),
  });
  const { awards } = awardsOf(
    config,
    { ...nothing, grades: inForce('grade', [[1, 'a', grade(15_000)]]) },
    100_000,
  );
  expect(awards).toMatchObject([{ team: 1, kind: 'inject', category: 'injects', points: 75_000 }]);
});

test('a file with none of the keys has no category and no award', () => {
  expect(awardsOf(configOf({}), { ...nothing, grades: new InForce([]) }, 100_000)).toEqual({
    categories: [],
    awards: [],
  });
});

test('each category and the total are what the rules give, through weights, lateness, regrades, more time and refunds', () => {
  const percent = fc.integer({ min: 0, max: 100 });
  const team = fc.constantFrom(...teams);
  const index = fc.nat(3);
  const event = fc.record({
    weights: fc.option(fc.record({ services: fc.integer({ min: 1, max: 90 }), a: percent, b: percent }), {
      nil: undefined,
    }),
    possible: fc.nat(10_000_000),
    penalties: fc.nat(50_000),
    adjusted: fc.integer({ min: -50_000, max: 50_000 }),
    injects: fc.array(
      fc.record({
        category: fc.constantFrom('a', 'b'),
        worth: fc.nat(50_000),
        late: percent,
        opened: fc.boolean(),
      }),
      { minLength: 4, maxLength: 4 },
    ),
    grades: fc.array(
      fc.record({ team, index, share: percent, sentAt: fc.option(fc.nat(200), { nil: undefined }) }),
      { maxLength: 25 },
    ),
    extensions: fc.array(fc.record({ team, index, seconds: fc.nat(100) }), { maxLength: 5 }),
    findings: fc.array(fc.record({ index, approve: fc.boolean(), cost: fc.nat(20_000) }), { maxLength: 10 }),
    incidents: fc.array(fc.record({ index: fc.nat(5), finding: fc.option(index), refund: percent }), {
      maxLength: 12,
    }),
  });
  // A finding and a report each belong to one team for good.
  const ownerOf = (id: number): number => (id % 2) + 1;

  fc.assert(
    fc.property(
      event,
      ({ weights, possible, penalties, adjusted, injects, grades, extensions, findings, incidents }) => {
        const pointsOf = ({ index, share }: (typeof grades)[number]): number =>
          Math.floor((injects[index].worth * share) / 100);
        const config = configOf({
          weights,
          injects: injects.map(({ category, worth, late, opened }, at) =>
            injectSchema.parse({
              name: `i${at}`,
              category,
              points: worth / 100,
              late: late / 100,
              opens: opened ? 0 : 5000,
              due: 100,
            }),
          ),
        });
        const judged = awardsOf(
          config,
          {
            timetable: new Timetable(
              clock,
              new InForce([]),
              inForce(
                'extension',
                extensions.map(({ team, index, seconds }) => [team, `i${index}`, { seconds }]),
              ),
            ),
            grades: inForce(
              'grade',
              grades.map((made) => [
                made.team,
                `i${made.index}`,
                grade(pointsOf(made), made.sentAt === undefined ? undefined : made.sentAt * 1000),
              ]),
            ),
            findings: inForce(
              'finding',
              findings.map(({ index, ...detail }) => [
                ownerOf(index),
                index,
                { ...detail, summary: '', comment: '' },
              ]),
            ),
            incidents: inForce(
              'incident',
              incidents.map(({ index, finding, refund }) => [
                ownerOf(index),
                index,
                { finding, refund: refund / 100, comment: '' },
              ]),
            ),
          },
          possible,
        );
        const { awards } = judged;
        expect(awards.every(({ points }) => Number.isInteger(points))).toBe(true);

        for (const number of teams) {
          const got = (category: string): number =>
            awards.reduce(
              (sum, award) =>
                award.team === number && award.category === category ? sum + award.points : sum,
              0,
            );
          for (const category of ['a', 'b'] as const) {
            let [earned, most] = [0, 0];
            injects.forEach((inject, at) => {
              if (inject.category !== category || !inject.opened) return;
              most += inject.worth;
              const mine = ({ team, index }: { team: number; index: number }): boolean =>
                team === number && index === at;
              const last = grades.findLast(mine);
              const isLate = (last?.sentAt ?? 0) > 100 + (extensions.findLast(mine)?.seconds ?? 0);
              if (last) earned += Math.round((pointsOf(last) * (isLate ? inject.late : 100)) / 100);
            });
            const exact = weights
              ? most && (earned / most) * possible * (weights[category] / weights.services)
              : earned;
            expect(Math.abs(got(category) - exact)).toBeLessThanOrEqual(0.500001);
          }
          let net = 0;
          for (const id of [0, 1, 2, 3].filter((id) => ownerOf(id) === number)) {
            const finding = findings.findLast(({ index }) => index === id);
            if (!finding?.approve) continue;
            const claimed = [0, 1, 2, 3, 4, 5]
              .filter((report) => ownerOf(report) === number)
              .map((report) => incidents.findLast(({ index }) => index === report))
              .reduce(
                (sum, made) =>
                  made?.finding === id ? sum + Math.round((finding.cost * made.refund) / 100) : sum,
                0,
              );
            net += Math.min(claimed, finding.cost) - finding.cost;
          }
          expect(got('findings')).toBe(net);

          const adjustments = [{ team: number, points: adjusted, round: 0, text: '' }];
          const sums = { points: possible >> 1, penalties, possible };
          const { total } = scoreOf(sums, extrasByTeam({ ...judged, adjustments })(number));
          expect(total).toBe((sums.points - penalties + adjusted + got('a') + got('b') + net) / 100);
        }
      },
    ),
    { numRuns: 300 },
  );
});

test('play time is the time outside every pause and break, however they overlap', () => {
  const stops = fc.array(
    fc.tuple(fc.nat(100), fc.nat(30)).map(([from, length]) => ({ from, until: from + length })),
    { maxLength: 6 },
  );
  fc.assert(
    fc.property(stops, fc.nat(50), fc.nat(150), (stops, startedAt, now) => {
      const ticks = Array.from({ length: 400 }, (_, tick) => tick).filter(
        (tick) => tick >= startedAt && !stops.some(({ from, until }) => from <= tick && tick < until),
      );
      const at = { ...clock, now, startedAt, stops };
      expect(playedMs(at)).toBe(ticks.filter((tick) => tick < now).length);
      expect(timeAfterPlay(at, now + 1)).toBe(ticks[now] + 1);
    }),
  );
});

test('a span opens nothing before the first round or after the end, but a time does', () => {
  const opened = (opens: string, at: Partial<PlayClock>): boolean =>
    timetableOf({ ...clock, ...at }).hasOpened(injectSchema.parse({ name: 'a', opens }));
  const early = '1970-01-01T00:10:00Z';
  expect([opened('0s', {}), opened('0s', { startedAt: null }), opened(early, { startedAt: null })]).toEqual([
    true,
    false,
    true,
  ]);
  expect([opened('10m', {}), opened('10m', { endedAt: 5000 }), opened(early, { endedAt: 5000 })]).toEqual([
    true,
    false,
    true,
  ]);
});

test.each([
  ['  STRASSE 7\n', true],
  ['straße 7', true],
  ['straße  7', false],
  ['straße {info.serial}', false],
  ['', false],
])('the answer %j is right: %s', (text, right) => {
  const inject = injectSchema.parse({ name: 'a', answers: ['Straße {info.serial}', '{info.empty}'] });
  const team = {
    number: 1,
    name: '',
    enabled: true,
    info: { serial: 7, empty: '' },
    overrides: {},
    pools: {},
  };
  expect(isRightAnswer(inject, team, text)).toBe(right);
});
