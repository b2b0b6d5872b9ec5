import { beforeAll, expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { validateCompetition } from '@roundcall/core/competition';
import { planRound } from '@roundcall/core/rounds';

beforeAll(() => registerBuiltInTypes());

const read = (more: string) =>
  validateCompetition(
    `name: Phases\nteams: 1\nservices:\n  - { name: web, type: tcp, host: a.example, port: 1, points: 0.05 }\n  - { name: own, type: tcp, host: a.example, port: 1, sla: { threshold: 9, penalty: 9 } }\n${more}`,
    { edits: undefined },
  );
const [nine, ten, eleven] = ['09', '10', '11'].map((hour) => `2027-03-06T${hour}:00:00-05:00`);

test.each([
  [
    'phases: [{ name: a, from: 1, until: 5 }, { name: b, from: 5, until: 9 }]',
    'phases[1] overlaps phases[0].',
  ],
  [
    `phases: [{ name: a, from: ${ten}, until: ${eleven} }, { name: b, from: ${nine}, until: ${eleven} }]`,
    'overlaps',
  ],
  [`phases: [{ name: a, from: 1, until: ${ten} }]`, 'both round numbers, or both times'],
  ['phases: [{ name: a, from: 5, until: 4 }]', 'must not be less than "from"'],
  ['phases: [{ name: a, from: 0, until: 4 }]', 'phases[0].from'],
  ['phases: [{ name: a, from: noon, until: night }]', 'must be a time with a zone'],
  [`rounds: { breaks: [{ from: ${ten}, until: ${nine} }] }`, 'rounds.breaks[0].until must be after "from"'],
  ['sla: { threshold: 1, penalty: 50, growth: 2, max: 20 }', 'sla.max must not be less than "penalty"'],
  ['sla: { threshold: 1, penalty: 50, growth: 0.5 }', 'sla.growth'],
])('%s is refused', async (more, message) => {
  expect((await read(more)).errors[0]).toMatchObject({ line: 6, message: expect.stringContaining(message) });
});

test("a phase includes its last round but not its last moment, and leaves a service's own SLA alone", async () => {
  const { competition, warnings } = await read(`sla: { threshold: 1, penalty: 1 }
phases:
  - { name: a, from: 2, until: 2, multiplier: 1.5, sla: { threshold: 2, penalty: 2 } }
  - { name: b, from: ${nine}, until: ${ten}, multiplier: 2 }
  - { name: c, from: ${ten}, until: ${eleven}, multiplier: 0 }`);
  expect(warnings[0]?.message).toContain('may overlap phases[0]');
  const planAt = (time: string, round: number) =>
    planRound(competition!.config, Date.parse(time), round)
      .map(({ points, sla }) => `${points} ${sla?.threshold}`)
      .join();
  expect([planAt(nine, 2), planAt(nine, 3), planAt(ten, 3), planAt(eleven, 3)]).toEqual([
    '0.08 2,1.5 9',
    '0.1 1,2 9',
    '0 1,0 9',
    '0.05 1,1 9',
  ]);
});
