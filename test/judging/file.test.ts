import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { injectSchema, validateCompetition, type Validation } from '@roundcall/core/competition';
import { repository } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';

registerBuiltInTypes();
const workspace = new Workspace();
afterAll(() => workspace.remove());

const head = `name: Cup
teams: [{ number: 1, info: { serial: 7 } }, { number: 2, info: { serial: 8, pin: 1 } }]
services: [{ name: web, type: http, host: 'box{team}' }]
`;
const validate = (text: string): Promise<Validation> =>
  validateCompetition(head + text, { folder: workspace.dir, env: {} });

test('an inject gets its defaults, its text and the digests of its files', async () => {
  writeFileSync(join(workspace.dir, 'task.md'), Buffer.from('\ufeffSend **one**\r\npage', 'utf16le'));
  writeFileSync(join(workspace.dir, 'form.docx'), 'abc');
  const { competition, errors } = await validate(`injects:
  - { name: policy, textFile: ./task.md, files: [./form.docx], due: 30h, points: 5, answers: [007] }
  - { name: visit, opens: 2027-03-06 09:00 -05, submit: no, points: 5 }`);
  expect(errors).toEqual([]);
  const sha256 = 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad';
  expect(competition?.config.injects).toMatchObject([
    {
      text: 'Send **one**\npage',
      files: [{ name: 'form.docx', size: 3, sha256 }],
      category: 'injects',
      opens: 0,
      due: 108_000,
      late: 1,
      answers: ['007'],
    },
    { opens: '2027-03-06T09:00:00-05:00', submit: false },
  ]);
  const edited = await validateCompetition(JSON.stringify(competition?.config), { edits: competition });
  expect(edited.competition).toEqual(competition);
});

test('a file with none of the keys gains none', async () => {
  const keys = Object.keys((await validate('')).competition?.config ?? {});
  expect(keys.filter((key) => /injects|weights|findings|flags/.test(key))).toEqual([]);
});

test.each([
  ['files: [./gone.docx]', /files\[0\] cannot be read.*gone\.docx does not exist/],
  ['textFile: gone.md', /textFile cannot be read.*gone\.md does not exist/],
  ['opens: 10m, due: 5m', /due must be after "opens"/],
  ['opens: 2027-01-02T00:00:00Z, due: 2027-01-01T00:00:00Z', /due must be after "opens"/],
  ['due: 10m, closes: 5m', /closes must not be before "due"/],
  ['due: tomorrow', /due must be how long after the first round/],
  ['late: 50', /late must be/],
  ['rubric: [{ name: A, points: 1 }]', /points cannot stand beside "rubric"/],
  ['category: findings', /category cannot be "findings"/],
  ['teams: [9]', /names team 9/],
  ["answers: ['{info.pin}']", /reads \{info.pin\}, which team 1 lacks/],
  ['submit: false, attempts: 2', /attempts has no use/],
  ['deadline: 5m', /has no key "deadline"/],
])('an inject with %s is refused at its line', async (fields, message) => {
  const { errors } = await validate(`injects:\n  - { name: a, points: 1, ${fields} }`);
  expect(errors).toMatchObject([{ line: 5, message: expect.stringMatching(message) as string }]);
});

test.each([
  ['injects: [{ name: a }]', /needs "points" or a "rubric"/],
  ['injects: [{ name: a, points: 1 }, { name: a, points: 1 }]', /is "a" again/],
  ['flags: [{ name: a, points: 1 }, { name: a, points: 1 }]', /is "a" again/],
  ['weights: { services: 1, injects: 1 }', /weights.injects is the weight of a category that no inject has/],
  ['weights: { injects: 1 }\ninjects: [{ name: a, points: 1 }]', /needs "services" above 0/],
  ['weights: { services: 1 }\ninjects: [{ name: a, points: 1 }]', /"injects", which has no weight/],
])('%s is refused', async (text, message) => {
  expect((await validate(text)).errors.map((error) => error.message)).toEqual([
    expect.stringMatching(message),
  ]);
});

test('the dashboard cannot read files from the disk', async () => {
  const text = `${head}injects: [{ name: a, points: 1, textFile: ./task.md, files: [./form.docx] }]`;
  const { errors } = await validateCompetition(text, { edits: undefined });
  expect(errors.map(({ path }) => path)).toEqual(['injects[0].textFile', 'injects[0].files[0]']);
});

test("the manual's example is valid, and its page names every key", async () => {
  const page = readFileSync(join(repository, 'docs/injects.md'), 'utf8');
  const { errors, warnings } = await validateCompetition(/^```yaml\n(.*?)^```/ms.exec(page)![1], {
    folder: workspace.dir,
    env: {},
  });
  expect([errors, warnings]).toEqual([[], []]);
  expect(Object.keys(injectSchema.shape).filter((key) => !page.includes(`| \`${key}\``))).toEqual([]);
});

test('the example that init writes is valid without its comment marks', async () => {
  const starter = readFileSync(join(repository, 'examples/starter/competition.yaml'), 'utf8');
  const example = /^# weights:.*(\n#.*)+/m.exec(starter)![0].replace(/^# /gm, '');
  const { competition, errors, warnings } = await validate(example.replace('info.domain', 'info.serial'));
  expect([errors, warnings]).toEqual([[], []]);
  expect(Object.keys(competition!.config)).toEqual(
    expect.arrayContaining(['weights', 'injects', 'findings', 'flags']),
  );
});
