import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { blueTeam, convert, environment, eventWith, fixture, refusalOf, workspace } from './sources.js';

const runs = { numRuns: 25 };
const numbers = fc.uniqueArray(fc.integer({ min: 0, max: 150 }), { minLength: 1, maxLength: 12 });
const rules: Record<string, (team: number) => string> = {
  '10.{team}.1.5': (team) => `10.${team}.1.5`,
  '10.1.{team+100}.1': (team) => `10.1.${team + 100}.1`,
  'web1.t{team:03}.test': (team) => `web1.t${String(team).padStart(3, '0')}.test`,
  't{team}-{team+7}.test': (team) => `t${team}-${team + 7}.test`,
  '10.0.0.1': () => '10.0.0.1',
};
const rule = fc.constantFrom(...Object.values(rules));

test('every team gets its own host, port, points, options and login back', async () => {
  const oddities = fc.record(
    {
      host: fc.ipV4(),
      port: fc.integer({ min: 1, max: 65_535 }),
      points: fc.nat(500),
      commands: fc.constantFrom('id', 'ls 1'),
      pattern: fc.constantFrom('', 'a+', 'text'),
      username: fc.constantFrom('root', 'u1'),
    },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(numbers, rule, fc.array(oddities, { maxLength: 6 }), async (teams, hostOf, odd) => {
      const wanted = teams.map((team, index) => ({
        host: hostOf(team),
        port: 2200 + team,
        points: 5,
        commands: `cat /t${team}`,
        pattern: 'text',
        username: `u${team}`,
        password: `p${team}`,
        ...odd[index],
      }));
      const { checks } = await convert({
        teams: wanted.map(({ commands, pattern, username, password, ...target }, index) =>
          blueTeam(`Team ${teams[index]}`, {
            ...target,
            check_name: 'SSHCheck',
            accounts: [{ username, password }],
            environments: [environment(pattern, { commands })],
          }),
        ),
      });
      const got = checks().map(({ host, port = 22, points, options, credentials }) => ({
        host,
        port,
        points,
        commands: options.command,
        pattern: [options.contains, options.matches].join(''),
        ...credentials,
      }));
      expect(got).toEqual(wanted);
    }),
    runs,
  );
});

test('hosts that follow a rule need no override, and a stray needs one', async () => {
  await fc.assert(
    fc.asyncProperty(
      numbers.filter(({ length }) => length > 3),
      rule,
      fc.nat(20),
      async (teams, hostOf, stray) => {
        const { file } = await convert({
          teams: teams.map((team, index) =>
            blueTeam(`Team ${team}`, { host: index === stray ? 'stray.test' : hostOf(team) }),
          ),
        });
        expect(file.teams.map(({ overrides }: any) => overrides?.one.host)).toEqual(
          teams.map((_, index) => (index === stray ? 'stray.test' : undefined)),
        );
      },
    ),
    runs,
  );
});

test('any password keeps its spelling, from either format', async () => {
  const piece = fc.constantFrom(
    '$',
    '${X}',
    '{team}',
    '0',
    '7',
    'e',
    'no',
    '~',
    ' ',
    '\n',
    '\t',
    '\r',
    '#',
    ': ',
    '"',
    "'",
    '\\',
    '[[Box]]',
    '*',
    '!',
    ',',
    '\u0085',
    '\u2028',
    '\ufeff',
    'é',
  );
  const password = fc.oneof(
    fc.string({ unit: piece, minLength: 1, maxLength: 4 }),
    fc.string({ unit: 'grapheme', minLength: 1 }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(password, { minLength: 1, maxLength: 10 }), async (passwords) => {
      const users = passwords.map((password, index) => ({ username: `u${index}`, password }));
      const top = users
        .map(({ username, password }) => `[[Red]]\nName = "${username}"\nPw = ${JSON.stringify(password)}`)
        .join('\n');
      for (const source of [
        JSON.stringify({ teams: [{ ...blueTeam('Team1', {}), users }] }),
        eventWith('[[Box.Ping]]', { top }),
      ])
        expect((await convert(source)).config.users.slice(0, users.length)).toMatchObject(users);
    }),
    runs,
  );
});

const event = readFileSync(fixture('quotient/event.conf'), 'utf8');
workspace.write('credlists/crew.credlist', readFileSync(fixture('quotient/credlists/crew.credlist')));

test("Quotient's keys read the same in any letter case, and text that looks like one stays", async () => {
  const source = `${event}\n[[Box.Ssh]]\nDisplay = "x"\n[[Box.Ssh.Command]]\nCommand = """\ncat <<END\n[[Box.Web]]\nEND"""\n`;
  const { text, config } = await convert(source);
  expect(config.services.at(-1)!.options.command).toBe('cat <<END\n[[Box.Web]]\nEND');
  await fc.assert(
    fc.asyncProperty(fc.infiniteStream(fc.boolean()), async (upper) => {
      const recased = source.replace(/^(\[.*|\w+ =)(?!.*\nEND)/gm, (key) =>
        key.includes('Web]]')
          ? key
          : key.replace(/\w/g, (letter) =>
              upper.next().value ? letter.toUpperCase() : letter.toLowerCase(),
            ),
      );
      expect((await convert(recased)).text).toBe(text);
    }),
    { numRuns: 8 },
  );
});

test('a damaged file is converted or refused, and never crashes the import', async () => {
  const sources = fc.constantFrom(event, readFileSync(fixture('scoringengine.yaml'), 'utf8'));
  const edit = fc.tuple(
    fc.nat(),
    fc.constantFrom('', '[]', '{}', '0', '-1', 'true', '""', '"__proto__"', '[[1]]', '"', undefined),
  );
  await fc.assert(
    fc.asyncProperty(sources, fc.array(edit, { minLength: 1, maxLength: 3 }), async (source, edits) => {
      const lines = source.split('\n');
      for (const [at, value] of edits)
        lines[at % lines.length] =
          value === undefined ? '' : lines[at % lines.length]!.replace(/([:=]).*/, `$1 ${value}`);
      expect(await refusalOf(lines.join('\n'))).toMatch(/^(It was accepted|InputError: source)/);
    }),
    { numRuns: 60 },
  );
});
