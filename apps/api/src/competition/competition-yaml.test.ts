import fc from 'fast-check';
import { expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { validateCompetition } from '@roundcall/core/competition';
import { competitionYaml } from './competition-yaml.js';

registerBuiltInTypes();

const awkward = [
  '007',
  '1e3',
  '0x1F',
  'no',
  'null',
  '~',
  'true',
  '${HOME}',
  '*a',
  '!x',
  '# a',
  'a: b',
  '{team}',
];
const text = fc.oneof(
  fc.constantFrom(...awkward, ' a ', '- a', '1:30', 'a\n b\n', '"', "'", '\u2028', '\x85', '\ufeff'),
  fc.string({ minLength: 1 }),
);

test('a download reads back as the same competition, in the dashboard and as a file', async () => {
  const file = {
    name: '2027',
    rounds: { interval: '1.5s', start: '2027-03-06 09:00 -05' },
    sla: { threshold: 3, penalty: 0.25 },
    pools: { '01': [{ username: '007', password: 'x' }] },
    teams: [
      { number: 0, name: 'no', enabled: false, overrides: { web: { port: '80{team}' } } },
      { number: 2 },
    ],
    services: [
      { name: 'web', type: 'http', host: '10.{team}.1.5', teams: [0, 2], credentials: { pool: '01' } },
    ],
    users: [{ username: 'null', password: 'x', role: 'blue', team: 0 }],
    editable: ['motto'],
  };
  const base = (await validateCompetition(JSON.stringify(file), { edits: undefined })).competition!;
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      const config = structuredClone(base.config);
      config.pools['01']![0]!.password = config.users[0]!.password = value;
      config.teams[0]!.info = { motto: value, count: 7, flag: true, list: [value] };
      config.services[0]!.options = { body: value };
      for (const origin of [{ edits: base }, { folder: '.', env: { HOME: '/home/staff' } }]) {
        const { competition, errors } = await validateCompetition(competitionYaml({ config }), origin);
        expect(errors).toEqual([]);
        expect(competition!.config).toEqual(config);
      }
    }),
    { numRuns: 60, examples: awkward.map((value): [string] => [value]) },
  );
});
