import { registerBuiltInTypes } from '@roundcall/checks';
import { validateCompetitionFile } from '@roundcall/core/competition';
import { afterAll, expect, test } from 'vitest';
import { Workspace } from '../engine/workspace.js';

registerBuiltInTypes();
const workspace = new Workspace();
afterAll(() => workspace.remove());

const web = { name: 'web', type: 'http', host: '127.0.0.1' };
const validate = (file: object | Buffer) => validateCompetitionFile(workspace.write('file.yaml', file));

test('reads Windows-1252, and says so for each file', async () => {
  workspace.write('pool.csv', Buffer.from('Member Name,Access Code\nzo\xeb,\x80uro\n', 'latin1'));
  const { competition, warnings } = await validate(
    Buffer.from(
      `teams: 1\nname: Caf\xe9\npools: { a: pool.csv }\nservices: [${JSON.stringify(web)}]`,
      'latin1',
    ),
  );
  expect(competition?.config).toMatchObject({
    name: 'Café',
    pools: { a: [{}, { username: 'zoë', password: '€uro' }] },
  });
  expect(warnings.map(({ line, message }) => `${line} ${message}`)).toEqual([
    expect.stringMatching(/^2 .*Windows-1252/),
    expect.stringMatching(/^3 pool.csv:2: .*Windows-1252/),
    expect.stringMatching(/^3 pool.csv:1: This row looks like a header/),
  ]);
});

test.each([
  [{}, 1],
  [{ host: '{info.address}' }, 1],
  [{ host: '127.0.{team}.1' }, 0],
  [{ port: '{team+8000}' }, 0],
  [{ options: { path: '/{team}' } }, 0],
  [{ teams: [1] }, 0],
  [{ type: 'feed', options: { url: 'http://127.0.0.1/' } }, 0],
])('a service with %j gets %i warnings of one host for all teams', async (more, count) => {
  const teams = [1, 2].map((number) => ({ number, info: { address: '127.0.0.9' } }));
  const { errors, warnings } = await validate({ name: 'Cup', teams, services: [{ ...web, ...more }] });
  expect(errors).toEqual([]);
  expect(warnings.filter(({ message }) => message.includes('the same for every team'))).toHaveLength(count);
});
