import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { registerBuiltInTypes } from '@roundcall/checks';
import {
  competitionJsonSchema,
  describeChanges,
  validateCompetition,
  validateCompetitionFile,
} from '@roundcall/core/competition';
import { checksFor, deadlineMsOf, planRound, stateOf } from '@roundcall/core/rounds';
import { Workspace } from '../engine/workspace.js';

registerBuiltInTypes();
const workspace = new Workspace();
afterAll(() => workspace.remove());

const validate = (text: string, env = {}) => validateCompetition(text, { folder: workspace.dir, env });
const errorsOf = async (text: string) =>
  (await validate(text)).errors.map(({ line, message }) => `${line}: ${message}`);
async function configOf(text: string, env = {}) {
  const { competition, errors } = await validate(text, env);
  expect(errors).toEqual([]);
  return competition!.config;
}
async function checksOf(text: string, setting = {}) {
  const config = await configOf(text);
  return checksFor({ config, round: 1, seed: 'seed', ...setting }, planRound(config, Date.now()));
}
const withService = (fields: string, head = 'teams: 2') =>
  `name: Cup\n${head}\nservices:\n  - { name: web, type: http, host: box, ${fields} }\n`;

describe('a valid file', () => {
  test('gets the defaults', async () => {
    const config = await configOf(withService(''));
    expect(config).toMatchObject({
      rounds: { interval: 60, jitter: 0, paused: false },
      teams: [{ number: 1, name: 'Team 1' }, { number: 2 }],
    });
    expect((await checksOf(withService('')))[0]).toMatchObject({
      points: 1,
      timeoutMs: 20_000,
      port: undefined,
    });
  });

  test.each([
    ['500ms', 500],
    ['20s', 20_000],
    ['2m', 120_000],
    ['1h', 3_600_000],
    ['1.5', 1500],
    ['3 S', 3000],
  ])('reads the duration %s', async (text, ms) => {
    expect((await checksOf(withService(`timeout: ${text}`)))[0].timeoutMs).toBe(ms);
  });

  test.each(['007', '1e3', 'no', 'True', '0x1F', '1.50', 'null', '~', '12345678901234567890', '2026-01-01'])(
    'keeps the spelling of %s wherever text is wanted',
    async (text) => {
      const checks = await checksOf(`name: ${text}
pools: { p: [{ username: ${text}, password: ${text} }] }
teams: [{ number: 1, info: { dba: { username: ${text}, password: ${text} } } }]
services:
  - { name: a, type: http, host: box, credentials: { username: ${text}, password: ${text} }, options: { contains: ${text} } }
  - { name: b, type: http, host: box, credentials: { pool: p }, options: { oneOf: [{ contains: ${text} }] } }
  - { name: c, type: any, host: box, credentials: { info: dba }, options: { types: [http], contains: ${text} } }`);
      expect(checks.map(({ credentials }) => credentials)).toEqual(
        Array(3).fill({ username: text, password: text }),
      );
      expect(checks.map(({ options }) => options)).toMatchObject([
        { contains: text },
        { oneOf: [{ contains: text }] },
        { contains: text },
      ]);
    },
  );

  test('fills templates once, and leaves other braces and passwords alone', async () => {
    const [check] = await checksOf(`name: Cup
teams: [{ number: 7, info: { site: "{team}.example", zone: { id: 007 } } }]
services:
  - name: web
    type: http
    host: 10.{team:02}.{team+100}.5
    port: {team+8000}
    credentials: { username: "user{team:03}", password: "{team}" }
    options: { body: '{"a": "{info.site}"} {teams} {info.zone.id}', method: POST }`);
    expect(check).toMatchObject({
      host: '10.7.107.5',
      port: 8007,
      credentials: { username: 'user007', password: '{team}' },
      options: { body: '{"a": "{team}.example"} {teams} 007' },
    });
  });

  test('reads variables as whole values only, as the type that is wanted', async () => {
    const text = withService(
      'port: "${PORT}", points: "${POINTS}", credentials: { password: "${PW}", username: "a${PW}" }',
    );
    const config = await configOf(text, { PORT: '81', POINTS: '2.5', PW: '007' });
    expect(checksFor({ config, round: 1, seed: '' }, planRound(config, 0))[0]).toMatchObject({
      port: 81,
      points: 2.5,
      credentials: { password: '007', username: 'a${PW}' },
    });
  });

  test('leaves a variable that is tagged as text alone', async () => {
    const { services } = await configOf(withService('credentials: { password: !!str "${PW}" }'), { PW: 'x' });
    expect(services[0].credentials).toEqual({ password: '${PW}' });
  });

  test('lays overrides over the service, and plans only the slots that are due', async () => {
    const checks = await checksOf(`name: Cup
teams:
  - { number: 1, overrides: { web: { port: 8080, points: 3, options: { path: /x } } } }
  - { number: 2, overrides: { web: { enabled: false } } }
  - { number: 3, enabled: false }
services:
  - { name: web, type: HTTP, Host: box, options: { path: /, contains: Hi } }
  - { name: constructor, type: http, host: "[::1]", teams: [2], from: 2001-01-01 00:00Z }
  - { name: off, type: http, host: box, enabled: no }
  - { name: later, type: http, host: box, from: 2999-01-01T00:00:00+01:00 }
  - { name: over, type: http, host: box, until: 2001-01-01T00:00:00Z }`);
    expect(checks).toMatchObject([
      { team: { number: 1 }, type: 'http', port: 8080, points: 3, options: { path: '/x', contains: 'Hi' } },
      { team: { number: 2 }, service: 'constructor', host: '::1' },
    ]);
  });

  test('every team gets the same pool entry, with its own changes and starting values', async () => {
    workspace.write('staff.csv', 'username,password\nal,one\nbo,two\n');
    const text = withService(
      'credentials: { pool: staff }',
      'pools: { staff: ./staff.csv }\nteams: [{ number: 1 }, { number: 2 }, { number: 3, pools: { staff: [] } }]',
    );
    const changes = new Map([[2, { passwords: { staff: { al: 'new', bo: 'new' } }, info: {} }]]);
    const picked = new Set();
    for (const seed of 'abcdefgh') {
      const [first, second, third] = (await checksOf(text, { seed, changes })).map(
        ({ credentials }) => credentials as any,
      );
      expect(second).toEqual({ username: first.username, password: 'new' });
      expect(third.missing).toContain('"staff" has no credentials');
      picked.add(first.password);
    }
    expect(picked).toEqual(new Set(['one', 'two']));
  });

  test.each([
    ['a BOM', (text: string) => Buffer.from(`\ufeff${text}`)],
    ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16 with no BOM', (text: string) => Buffer.from(text, 'utf16le').swap16()],
    ['CRLF', (text: string) => Buffer.from(text.replaceAll('\n', '\r\n'))],
  ])('reads the same with %s', async (_, save) => {
    const text = withService('options: { contains: Café }');
    expect(
      (await validateCompetitionFile(workspace.write('saved.yaml', save(text)))).competition?.config,
    ).toEqual(await configOf(text));
  });

  test('reads back the same from its stored form, whatever its text', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.string({ unit: 'grapheme' }),
        fc.integer({ min: 1000, max: 9_000_000 }),
        async (password, ms) => {
          const written = {
            name: 'Cup',
            rounds: { interval: `${ms}ms` },
            teams: 1,
            services: [{ name: 'a', type: 'ssh', host: 'box', credentials: { username: 'u', password } }],
          };
          const first = (await validateCompetition(stringify(written), { edits: undefined })).competition!;
          expect(first.config.services[0].credentials!.password).toBe(password);
          expect((await validateCompetition(stringify(first.config), { edits: first })).competition).toEqual(
            first,
          );
        },
      ),
      { numRuns: 40 },
    );
  });

  test('a round lasts long enough for its slowest check', async () => {
    expect(deadlineMsOf(await configOf(withService('')))).toBe(60_000);
    expect(deadlineMsOf(await configOf(withService('timeout: 90s')))).toBe(92_000);
  });

  test('the state follows start, end and count', async () => {
    const config = await configOf(
      withService(
        '',
        'teams: 1\nrounds: { start: 2030-01-01T09:00:00Z, end: 2030-01-01T12:00:00-05:00, count: 9 }',
      ),
    );
    const at = (time: string, progress = {}) =>
      stateOf(
        config,
        { paused: false, ended: false, round: 0, ...progress },
        Date.parse(`2030-01-01T${time}Z`),
      );
    expect([
      at('08:59'),
      at('09:00'),
      at('16:59'),
      at('17:00'),
      at('10:00', { round: 9 }),
      at('10:00', { paused: true }),
    ]).toEqual(['waiting', 'running', 'running', 'ended', 'ended', 'paused']);
  });

  test('changes are described without a password', async () => {
    const before = await configOf(withService('credentials: { password: old-one }'));
    const after = await configOf(
      withService(
        'credentials: { password: new-one }, points: 2',
        'teams: [{ number: 2 }, { number: 3 }]\nrounds: { interval: 30 }\nsla: { threshold: 3, penalty: 5 }',
      ),
    );
    expect(describeChanges(before, after)).toEqual([
      'Change rounds.interval from 60 to 30.',
      'Change sla.threshold from unset to 3.',
      'Change sla.penalty from unset to 5.',
      'Add team 3.',
      'Retire team 1.',
      'Change service "web": credentials.password (not shown), points from 1 to 2.',
    ]);
    expect(describeChanges(after, after)).toEqual([]);
  });
});

describe('a wrong file', () => {
  test('has all its errors named at once, each with its line', async () => {
    expect(
      await errorsOf(`name: Cup
rounds: { interval: soon }
teams:
  - number: 1
    overrides: { wbe: { port: 1 } }
  - number: 1
services:
  - name: web
    type: http
    host: http://box
    prot: 80
    options:
      contians: Hi
      maxBytes: lots
  - name: shell
    type: shh
    points: 1.234
    credentials: { pool: staf }
users:
  - { username: a, password: "\${NOT_SET}", role: blue }
`),
    ).toEqual([
      '2: rounds.interval must be a duration such as 500ms, 20s, 2m or 1h.',
      '5: teams[0].overrides has no service "wbe". Did you mean "web"?',
      '6: teams[1].number is 1, as is teams[0].number. Give each its own.',
      '10: services[0].host gives "http://box" for team 1, which is not a name or an address. Leave out any scheme, port or path.',
      '11: services[0] has no key "prot". Did you mean "port"?',
      '13: services[0].options has no key "contians". Did you mean "contains"?',
      '14: services[0].options.maxBytes must be a number.',
      '15: services[1] needs the key "host", with a value.',
      expect.stringMatching(/^16: services\[1\].type names the unknown type "shh". Did you mean "ssh"\?/),
      '17: services[1].points must have at most two decimals.',
      '18: services[1].credentials.pool names the pool "staf", which is not in "pools". Add it there.',
      '20: users[0].password reads the environment variable NOT_SET, which is not set. Set it, or write the value here.',
      '20: users[0] is a blue user, so it needs the key "team".',
    ]);
  });

  const laughs = [
    'a0: &a0 [x, x]',
    ...Array.from({ length: 25 }, (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`),
  ].join('\n');

  test.each([
    ['nothing', '', /must hold the keys/],
    ['a tab', 'name: Cup\nrounds:\n\tinterval: 1', /^3: A tab indents/],
    ['a no-break space', 'name:\u00a0Cup\nteams: 1', /^1: This line has a no-break space/],
    ['a Markdown fence', '```yaml\nname: Cup\n```', /^1: This line is a Markdown fence/],
    ['a repeated key', `${withService('')}name: Again`, /^5: The key "name" is also on line 1/],
    [
      'a password that YAML takes for a tag',
      withService('credentials: { password: !abc }'),
      /^4: .*starts with "!" needs quotes/,
    ],
    [
      'a password that YAML takes for an anchor',
      withService('credentials: { username: a, password: &abc }'),
      /^4: .*starts with "&"/,
    ],
    ['runaway aliases', laughs, /aliases here expand to too much/],
    ['deep nesting', `name: ${'['.repeat(50_000)}${']'.repeat(50_000)}`, /nested deeper than 32/],
    ['too many teams', withService('', 'teams: 5001'), /^2: teams must be at most 5000/],
    [
      'a short interval',
      withService('', 'teams: 1\nrounds: { interval: 500ms }'),
      /^3: rounds.interval must be from 1s/,
    ],
    ['a time with no zone', withService('from: 2030-01-01T09:00:00'), /must be a time with a zone/],
    ['a port past the range', withService('port: "{team+65534}"'), /gives "65536" for team 2/],
    [
      'an address past the range',
      'name: a\nteams: 300\nservices: [{ name: a, type: http, host: "10.{team}.1.1" }]',
      /gives "10.256.1.1" for team 256/,
    ],
    ['a missing info key', withService('options: { path: "/{info.site}" }'), /team 1 has no such text/],
    [
      'tcp with no port',
      'name: a\nteams: 1\nservices: [{ name: a, type: tcp, host: box }]',
      /needs the key "port"/,
    ],
    ['two kinds of credentials', withService('credentials: { pool: a, info: b }'), /must be one of/],
    [
      'a missing pool file',
      withService('', 'teams: 1\npools: { a: ./none.csv }'),
      /^3: pools.a cannot be read.*none.csv does not exist/,
    ],
    [
      'a missing plugin',
      withService('', 'teams: 1\nplugins: [./none]'),
      /^3: The plugin .\/none is not a file/,
    ],
    [
      'a wrong option in oneOf',
      withService('options: { oneOf: [{ path: / }, { pth: / }] }'),
      /oneOf\[1\] has no key "pth"/,
    ],
    [
      'an editable key in a host',
      'name: a\neditable: [ip]\nteams: [{ number: 1, info: { ip: box } }]\nservices: [{ name: a, type: http, host: "{info.ip}" }]',
      /a team could steer the check/,
    ],
  ])('with %s', async (_, text, error) => {
    expect(await errorsOf(text)).toEqual([expect.stringMatching(error)]);
  });

  test('with a no-break space in a value names it', async () => {
    expect(
      await errorsOf('name: Cup\nteams: 1\nservices: [{ name: a, type:\u00a0http, host: a }]'),
    ).toContainEqual(expect.stringMatching(/^3: This line has a no-break space/));
  });

  test('from the dashboard reads no variable, file or plugin', async () => {
    const { errors } = await validateCompetition(
      withService('', 'teams: 1\npools: { a: /etc/passwd }\nplugins: [./a]'),
      { edits: undefined },
    );
    expect(errors.map(({ path }) => path)).toEqual(['pools.a', 'plugins[0]']);
    const { competition } = await validateCompetition(withService('options: { contains: "${PATH}" }'), {
      edits: undefined,
    });
    expect(competition?.config.services[0].options).toEqual({ contains: '${PATH}' });
  });

  test('never makes the reader throw, whatever value stands where', async () => {
    const valid = {
      name: 'Cup',
      rounds: { start: '2030-01-01T00:00Z' },
      editable: ['a'],
      canaries: ['a:1'],
      pools: { p: [{ username: 'a', password: 'b' }] },
      teams: [
        {
          number: 1,
          info: { a: 'b' },
          overrides: { web: { host: 'b', port: 2, options: { path: '/' }, credentials: { info: 'a' } } },
        },
      ],
      services: [
        {
          name: 'web',
          type: 'http',
          host: 'box',
          teams: [1],
          credentials: { pool: 'p' },
          options: { oneOf: [{ path: '/' }] },
        },
      ],
      users: [{ username: 'a', password: 'b', role: 'blue', team: 1 }],
    };
    const paths = (value, path = []) => [
      path,
      ...(typeof value === 'object'
        ? Object.keys(value).flatMap((key) => paths(value[key], [...path, key]))
        : []),
    ];
    const edit = fc.tuple(
      fc.constantFrom(...paths(valid).slice(1)),
      fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom(null, [null], {}, [], 7, 'x')),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 2 }), async (edits) => {
        const file = structuredClone(valid);
        for (const [path, value] of edits)
          Reflect.set(
            Object(path.slice(0, -1).reduce((inner, key) => inner?.[key], file)),
            path.at(-1),
            structuredClone(value),
          );
        const { competition, errors } = await validate(stringify(file));
        expect(competition === undefined).toBe(errors.length > 0);
        for (const { line } of errors) expect(line).toBeGreaterThan(0);
      }),
      { numRuns: Number(process.env.ROUNDCALL_TEST_RUNS ?? 300) },
    );
  });
});

test('competition.schema.json is up to date (npm run generate)', () => {
  expect(JSON.parse(readFileSync('competition.schema.json', 'utf8'))).toEqual(competitionJsonSchema());
});
