import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { validateCompetition } from '@roundcall/core/competition';
import { Workspace } from '../engine/workspace.js';

registerBuiltInTypes();
const workspace = new Workspace();
afterAll(() => workspace.remove());

const fileOf = (teams: string, host = '{info.domain}') =>
  `name: Cup\nteams: ${teams}\nservices: [{ name: web, type: http, host: '${host}' }]`;
function read(csv: string | Buffer, host?: string) {
  workspace.write('teams.csv', csv);
  return validateCompetition(fileOf('./teams.csv', host), { folder: workspace.dir, env: {} });
}
const clean = 'number,name,shortName,domain,pin\n1,"Köln, Uni",Köln,a.example,007\n2,,,b.example,\n';

test.each([
  ['as it should be', clean],
  ['in UTF-16 with CRLF', Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['in Windows-1252', Buffer.from(clean, 'latin1')],
  [
    'with a title, semicolons and other headings',
    'Spring teams\n\nDOMAIN;Team Name;Short name;Team number;pin;\na.example;Köln, Uni;Köln;01;007;\n;;;;;\nb.example;;;2.0;;\n',
  ],
])('a list of teams is read %s', async (_, csv) => {
  const { competition, errors } = await read(csv);
  expect(errors).toEqual([]);
  const usual = { enabled: true, overrides: {}, pools: {} };
  expect(competition!.config.teams).toEqual([
    { number: 1, name: 'Köln, Uni', shortName: 'Köln', info: { domain: 'a.example', pin: '007' }, ...usual },
    { number: 2, name: 'Team 2', info: { domain: 'b.example' }, ...usual },
  ]);
});

test.each([
  ['', 'teams.csv:1: the first row must name the columns'],
  ['1,Falcons\n2,Otters', 'teams.csv:1: the first row must name the columns'],
  ['number,name', 'teams.csv:1: there is no team'],
  ['number,name,a,a\n1,x', 'teams.csv:1: two columns are called "a"'],
  ['number,name,__proto__\n1,x,y', 'teams.csv:1: column 3 needs a plain name'],
  ['number,name\n1,a\n\n1,b', 'teams.csv:4: team 1 is also in row 2'],
  [
    'number,name\none,a\n,b',
    'teams.csv:2: write the number in digits alone, such as 7, not "one". ./teams.csv:3: the team needs a number',
  ],
  ['number,name\n1,Köln, Uni', 'teams.csv:2: column 3 has a value but no name'],
  ['number,name\n1,a\n2,"b', 'teams.csv:3: its quotes do not pair up'],
  [
    `number,name\n${Array.from({ length: 5001 }, (_, at) => `${at},a\n`).join('')}`,
    'teams.csv:5002: a competition has at most 5000',
  ],
])('a wrong list is refused with its row (%#)', async (csv, message) => {
  expect((await read(csv, 'box')).errors).toEqual([
    { line: 2, path: 'teams', message: expect.stringContaining(message) },
  ]);
});

test('any text in quotes comes through as it is', async () => {
  const text = fc.string({ minLength: 1 }).filter((value) => value.trim() !== '');
  await fc.assert(
    fc.asyncProperty(text, fc.constantFrom(',', ';', '\t'), async (value, separator) => {
      const cell = `"${value.replaceAll('"', '""')}"`;
      const { competition } = await read(
        `number|name|motto\n7|`.replaceAll('|', separator) + cell + separator + cell,
        'box',
      );
      expect(competition?.config.teams).toMatchObject([{ number: 7, name: value, info: { motto: value } }]);
    }),
    { numRuns: 40 },
  );
});

test('a count may still be text or a variable, and the dashboard reads no file', async () => {
  for (const teams of ['"3"', '${TEAMS}'])
    expect(
      await validateCompetition(fileOf(teams, 'box'), { folder: workspace.dir, env: { TEAMS: '3' } }),
    ).toMatchObject({ errors: [], teams: 3 });
  expect(
    (await validateCompetition(fileOf(workspace.write('teams.csv', clean)), { edits: undefined })).errors,
  ).toMatchObject([{ message: expect.stringContaining('cannot be read from here') }]);
});
