import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { registerBuiltInTypes } from '@roundcall/checks';
import { describeChanges, keepEdits, validateCompetition } from '@roundcall/core/competition';

registerBuiltInTypes();

type Edit = (file: any) => unknown;

const service = (name: string, fields = {}) => ({ name, type: 'http', host: '10.{team}.1.5', ...fields });
const original = () => ({
  name: 'Cup',
  pools: { staff: [{ username: 'alice', password: 'pool-secret' }] },
  teams: [1, 2, 3].map((number) => ({ number, name: `Team ${number}`, info: {} })),
  services: [
    service('web', { options: {} }),
    service('shop', { credentials: { username: 'a', password: 'b-b-b' } }),
  ],
});

async function read(edit: Edit = () => undefined) {
  const file = original();
  edit(file);
  const { competition, errors } = await validateCompetition(JSON.stringify(file), { edits: undefined });
  expect(errors).toEqual([]);
  return JSON.parse(JSON.stringify(competition));
}
const merged = async (inDashboard: Edit, inFile: Edit) =>
  keepEdits({ base: await read(), edited: await read(inDashboard), file: await read(inFile) });

describe('applying a changed file', () => {
  test('keeps an added service and a disabled team when a team is renamed', async () => {
    const { competition, notes } = await merged(
      (file) => [
        file.services.push(service('door', { type: 'tcp', port: 22 })),
        (file.teams[1].enabled = false),
      ],
      (file) => (file.teams[1].name = 'Otters'),
    );
    expect(competition.config.teams[1]).toMatchObject({ name: 'Otters', enabled: false });
    expect(competition.config.services.map(({ name }) => name)).toEqual(['web', 'shop', 'door']);
    expect(Object.keys(competition.types)).toEqual(['http', 'tcp']);
    expect(notes.slice(1)).toEqual(['  Change team 2: enabled from true to false.', '  Add service "door".']);
  });

  test('wins where both changed one value, and says so without a password', async () => {
    const set = (points: number, password: string) => (file) =>
      Object.assign(file.services[1], { points, credentials: { username: 'a', password } });
    const { competition, notes } = await merged(set(5, 'from-staff'), set(7, 'from-file'));
    expect(competition).toEqual(await read(set(7, 'from-file')));
    expect(notes).toEqual([
      `Conflict: the file wins over the dashboard's edit to credentials.password of service "shop".`,
      `Conflict: the file wins over the dashboard's edit to points of service "shop": 7 replaces 5.`,
    ]);
  });

  test.each<[string, Edit, Edit]>([
    ['retires what staff changed', (file) => (file.services[0].points = 9), (file) => file.services.shift()],
    ['changes what staff retired', (file) => file.services.shift(), (file) => (file.services[0].points = 9)],
    [
      "replaces the type of staff's option",
      (file) => (file.services[0].options.path = '/shop'),
      (file) => Object.assign(file.services[0], { type: 'tcp', port: 80 }),
    ],
    [
      "retires the service of staff's override",
      (file) => (file.teams[0].overrides = { web: { port: 81 } }),
      (file) => file.services.shift(),
    ],
    [
      'gives a pool to a service whose login staff wrote',
      (file) => (file.services[0].credentials = { username: 'x', password: 'y' }),
      (file) => (file.services[0].credentials = { pool: 'staff' }),
    ],
  ])('wins where it %s, and keeps the other edits', async (_, inDashboard, inFile) => {
    const disable: Edit = (file) => (file.teams[0].enabled = false);
    const { competition, notes } = await merged((file) => [inDashboard(file), disable(file)], inFile);
    expect(competition.config).toEqual((await read((file) => [inFile(file), disable(file)])).config);
    expect(notes[0]).toContain('the file wins');
  });

  test('is refused when it takes away what a service of staff needs', async () => {
    await expect(
      merged(
        (file) => file.services.push(service('mail', { credentials: { pool: 'staff' } })),
        (file) => delete file.pools,
      ),
    ).rejects.toThrow(/services\["mail"\]\.credentials\.pool names the pool "staff".*--replace/s);
  });

  test('keeps both sides of any edits that do not meet', async () => {
    const named = (file, name: string) => file.services.find((entry) => entry.name === name);
    const edits: Edit[] = [
      (file) => (file.name = 'Final'),
      (file) => ((file.rounds ??= {}).interval = 5),
      (file) => ((file.rounds ??= {}).count = 9),
      (file) => (file.sla = { threshold: 2, penalty: 3 }),
      (file) => (file.selfTest = 30),
      (file) => (file.teams[0].info.a = 'x'),
      (file) => (file.teams[0].info.b = { c: 1 }),
      (file) => (((file.teams[1].overrides ??= {}).web ??= {}).port = 81),
      (file) => (((file.teams[1].overrides ??= {}).web ??= {}).host = 'other'),
      (file) => file.teams.pop(),
      (file) => file.pools.staff.push({ username: 'bob', password: 'x' }),
      (file) => (file.pools.staff[0].password = 'new'),
      (file) => (named(file, 'web').options.path = '/a'),
      (file) => delete named(file, 'shop').credentials,
      (file) => file.services.reverse(),
      (file) => (file.users = [{ username: 'red', password: 'x', role: 'red' }]),
    ];
    const sides = fc.array(fc.constantFrom('', 'staff', 'file', 'staff and file'), {
      minLength: edits.length,
      maxLength: edits.length,
    });
    await fc.assert(
      fc.asyncProperty(sides, async (chosen) => {
        const by = (side: RegExp) => (file) =>
          edits.forEach((edit, at) => side.test(chosen[at]) && edit(file));
        const { competition, notes } = await merged(by(/staff/), by(/file/));
        expect(competition.config).toEqual((await read(by(/./))).config);
        expect(notes.join()).not.toContain('Conflict');
      }),
      { numRuns: 30 },
    );
  });
});

describe('a list of changes', () => {
  const changesOf = async (before: Edit, after: Edit) =>
    describeChanges((await read(before)).config, (await read(after)).config);

  test('gives old and new values at any depth', async () => {
    const write = (text: string) => (file) => {
      file.teams[0].info = { domain: `${text}.example` };
      file.teams[0].overrides = { web: { host: text } };
      file.services[0].options = { contains: `${'long '.repeat(99)}${text}` };
      file.services[1].credentials.username = text;
      file.pools.staff.push({ username: text, password: 'x' });
    };
    expect(await changesOf(write('old'), write('new'))).toEqual([
      'Change pools.staff["new"] (added).',
      'Change pools.staff["old"] (removed).',
      'Change team 1: info.domain from "old.example" to "new.example", overrides.web.host from "old" to "new".',
      expect.stringMatching(
        /^Change service "web": options.contains from …(long ){6}old" to …(long ){6}new"\.$/,
      ),
      'Change service "shop": credentials.username from "old" to "new".',
    ]);
  });

  test.each<[string, (file, secret: string) => unknown]>([
    ['a pool', (file, secret) => (file.pools.staff[0].password = secret)],
    ['a user', (file, password) => (file.users = [{ username: 'u', password, role: 'red' }])],
    [
      'info',
      (file, secret) => (file.teams[0].info = { dba: { password: secret }, rootPw: secret, flags: [secret] }),
    ],
    [
      'a header',
      (file, secret) => (file.services[0].options.headers = { 'X-Api-Key': secret, Cookie: secret }),
    ],
    ['a webhook', (file, secret) => (file.notify = [{ url: `https://chat.example/${secret}` }])],
    ['a form', (file, secret) => (file.services[0].options.body = `user=a&pass=${secret}`)],
    [
      "a command's words",
      (file, secret) =>
        (file.services[1] = service('shop', {
          type: 'script',
          options: { command: ['true', '--password', secret] },
        })),
    ],
    [
      'info that fills a header',
      (file, secret) => {
        for (const team of file.teams) team.info = { shop: secret };
        file.services[0].options.headers = { Authorization: 'Bearer {info.shop}' };
      },
    ],
    [
      'an option that repeats a password',
      (file, secret) =>
        (file.services[0].options.contains = `is ${(file.pools.staff[0].password = secret)}.`),
    ],
  ])('holds no secret from %s', async (_, put) => {
    const [none, old, now] = [
      () => undefined,
      (file) => put(file, 'hunter-1'),
      (file) => put(file, 'hunter-2'),
    ];
    for (const changes of [
      await changesOf(none, old),
      await changesOf(old, now),
      await changesOf(now, none),
    ]) {
      expect(changes).not.toEqual([]);
      expect(changes.join()).not.toContain('hunter');
    }
  });

  test("holds no inject's answer, and no secret of the directory", async () => {
    const { config } = await read();
    const withSecret = (secret: string) => ({
      ...config,
      teams: [{ ...config.teams[0], info: { serial: `${secret}-serial` } }],
      injects: [{ name: 'quiz', answers: [secret, '{info.serial}'] }],
      signIn: { oidc: { clientSecret: secret }, ldap: { bindPassword: secret } },
    });
    expect(describeChanges(withSecret('one'), withSecret('two'))).toEqual([
      'Change signIn.oidc.clientSecret (not shown).',
      'Change signIn.ldap.bindPassword (not shown).',
      'Change team 1: info.serial (not shown).',
      'Change inject "quiz": answers (not shown).',
    ]);
  });
});
