import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { registerBuiltInTypes } from '@roundcall/checks';
import { parsePolicyChanges, readPolicyFile } from '@roundcall/monitoring/policy-files';
import { validateCompetition } from '@roundcall/core/competition';
import { parseDimensionPairs } from '@roundcall/monitoring/metrics';
import {
  defaultRetention,
  describeSeconds,
  describeTtl,
  identityOf,
  parseTtl,
  Retention,
  withChanges,
  type Policy,
} from '@roundcall/monitoring/retention';
import { Workspace } from '../engine/workspace.js';
import { docText, examplesIn } from './doc-examples.js';

const day = 86_400;
const precedences = ['longest', 'specific'] as const;
const rules = (policies: Policy[], more = {}) => new Retention({ ...defaultRetention, policies, ...more });
const [simpleList, overlapping] = examplesIn('retention', 'json').map((json): Policy[] =>
  JSON.parse(json),
) as [Policy[], Policy[]];

describe('a TTL', () => {
  test.each([
    [7, '7 (7 days)'],
    ['7', '7 (7 days)'],
    ['1d', '1d (1 day)'],
    ['3m', '3m (90 days)'],
    ['3min', '3min (3 minutes)'],
    [' 2 W ', '2 W (14 days)'],
    ['1y', '1y (365 days)'],
    ['90s', '90s (90 seconds)'],
    [0.5, '0.5 (12 hours)'],
  ])('of %o reads as %s', (ttl, reading) => expect(describeTtl(ttl)).toBe(reading));

  test.each([0, -1, '0d', '-3d', '', 'd', '7x', '5ms', '1e3', '0.1s', '1001y', NaN, Infinity, '1,5d'])(
    'of %o is refused',
    (ttl) => expect(parseTtl(ttl)).toBeUndefined(),
  );
});

describe("Monasca's examples", () => {
  const table = [
    ...docText('retention').matchAll(/^\| `([\w.]+)` +\| `?([\w=,]*)`? *\| (\d days?) +\| (\d days?) /gm),
  ];

  test('are all in the docs', () => expect(table).toHaveLength(7));

  test.each(table.map((row) => row.slice(1) as [string, string, string, string]))(
    '%s {%s} is kept for %s, or %s if the most specific wins',
    (name, dimensions, ...expected) => {
      const kept = precedences.map((precedence) =>
        rules(overlapping, { precedence }).ttlOf(name, parseDimensionPairs(dimensions)),
      );
      expect(kept.map(describeSeconds)).toEqual(expected);
    },
  );

  test('an empty list leaves everything to the default', () => {
    expect(rules([]).ttlOf('cpu.user_perc', {})).toBe(7 * day);
    expect(rules([], { default: 1 }).explain('cpu.user_perc', {})).toMatchObject({
      seconds: day,
      source: 'default',
    });
  });

  test('the simple list matches one host for one metric, and any host for the other', () => {
    const days = (name: string, host: string) =>
      rules(simpleList, { default: 1 }).ttlOf(name, { host }) / day;
    expect([
      days('cpu.user_perc', 'node1'),
      days('cpu.user_perc', 'node2'),
      days('cpu.stolen_perc', 'node2'),
    ]).toEqual([7, 1, 7]);
  });

  test('image.* matches by its wildcard, and its dot is a dot', () => {
    const images = rules([{ match: 'image.*', retentionPolicy: '3m' }]);
    expect(
      ['image.size', 'image.', 'images', 'my.image.size'].map((name) => images.ttlOf(name, {}) / day),
    ).toEqual([90, 90, 7, 7]);
  });

  test.each([{}, '', undefined])('a put with the dimensions %o replaces, and null deletes', (dimensions) => {
    const stored = [
      { match: 'cpu.user_perc', dimensions: {}, retentionPolicy: 1 },
      { match: 'cpu.user_time', retentionPolicy: 1 },
    ];
    const changes = parsePolicyChanges([
      { match: 'cpu.user_perc', dimensions, retentionPolicy: '7d' },
      { match: 'cpu.user_time', dimensions, retentionPolicy: null },
    ]);
    expect(withChanges(stored, changes)).toEqual([
      { match: 'cpu.user_perc', dimensions, retentionPolicy: '7d' },
    ]);
  });

  test("a measurement's own ttl comes first, up to the maximum", () => {
    const capped = rules(overlapping, { max: '1h' });
    expect(capped.explain('cpu.user_perc', {}, 60)).toMatchObject({
      seconds: 60,
      source: 'measurement',
      winner: null,
    });
    expect(capped.explain('cpu.user_perc', {}, 1e9)).toMatchObject({
      seconds: 3600,
      reason: expect.stringContaining('capped'),
    });
  });
});

describe('matching', () => {
  const word = (...units: string[]) =>
    fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 4 });
  const dimensionsOf = (value: fc.Arbitrary<string>) =>
    fc.dictionary(fc.constantFrom('x', 'y', 'constructor'), value);
  const pattern = word('a', '.', '*', '*');
  const policy = fc.record({
    match: pattern,
    dimensions: dimensionsOf(pattern),
    retentionPolicy: fc.integer({ min: 1, max: 4 }),
  });
  const policies = fc.uniqueArray(policy, { selector: identityOf, maxLength: 12 });
  const sample = [word('a', '.'), dimensionsOf(word('a', '.')), fc.constantFrom(...precedences)] as const;

  test('never depends on the order in which policies were put', () => {
    const twoOrders = policies.chain((list) =>
      fc.tuple(fc.constant(list), fc.shuffledSubarray(list, { minLength: list.length })),
    );
    fc.assert(
      fc.property(twoOrders, ...sample, (orders, name, dimensions, precedence) => {
        const [first, second] = orders.map((list) =>
          rules(withChanges([], list), { precedence }).explain(name, dimensions),
        );
        expect(second).toEqual(first);
      }),
      { numRuns: 500 },
    );
  });

  test('agrees with regular expressions and the rule as it is written', () => {
    const fits = (glob: string, text: unknown) =>
      typeof text === 'string' &&
      new RegExp(`^${glob.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(text);
    fc.assert(
      fc.property(policies, ...sample, (list, name, dimensions, precedence) => {
        const scores = list
          .filter(
            (one) =>
              fits(one.match, name) &&
              Object.entries(one.dimensions).every(([key, glob]) => fits(glob, dimensions[key])),
          )
          .map((one) => {
            const specificity =
              100 * Object.keys(one.dimensions).length + 10 * one.match.replaceAll('*', '').length;
            return one.retentionPolicy + (precedence === 'specific' ? specificity : 0);
          });
        const days = scores.length > 0 ? Math.max(...scores) % 10 : 7;
        expect(rules(list, { precedence }).ttlOf(name, dimensions)).toBe(days * day);
      }),
      { numRuns: 500 },
    );
  });

  test('never backtracks', () => {
    // A backtracking matcher would need longer than any test's timeout for these.
    for (const match of ['*a*a*a*a*a*b', '*a*a*a*a*a*b*', `${'*a'.repeat(100)}*b*`]) {
      const hostile = rules([{ match, retentionPolicy: 1 }]);
      expect(hostile.ttlOf('a'.repeat(1e6), {})).toBe(7 * day);
      expect(hostile.ttlOf(`${'a'.repeat(1e6)}b`, {})).toBe(day);
    }
  });
});

test.each([
  [{ match: '', retentionPolicy: 1 }, 'policies[0].match must not be empty'],
  [{ match: 'a\0', retentionPolicy: 1 }, 'policies[0].match must not hold a NUL'],
  [{ match: 'a' }, 'needs the key "retentionPolicy"'],
  [{ match: 'a', retentionPolicy: 0 }, 'policies[0].retentionPolicy must be a number of days'],
  [{ match: 'a', retentionPolicy: 1, dimension: {} }, 'has no key "dimension"'],
  [{ match: 'a', retentionPolicy: 1, dimensions: { team: 1 } }, 'policies[0].dimensions.team must be text'],
  [{ match: 'a', retentionPolicy: 1, dimensions: 'host:a' }, 'policies[0].dimensions must be a map'],
  [JSON.parse('{"match":"a","retentionPolicy":1,"dimensions":{"__proto__":"a"}}'), '__proto__'],
])('the policy %j is refused', (policy, message) =>
  expect(() => parsePolicyChanges(policy)).toThrow(message),
);

describe('the competition file', () => {
  registerBuiltInTypes();
  const workspace = new Workspace();
  afterAll(() => workspace.remove());
  const head = stringify({
    name: 'R',
    teams: 1,
    services: [{ name: 's', type: 'tcp', host: '127.0.0.1', port: 9 }],
  });
  const read = (text: string) => validateCompetition(head + text, { folder: workspace.dir, env: {} });

  test("takes the docs' example", async () => {
    expect((await read(examplesIn('retention', 'yaml')[0]!)).competition?.config.retention).toEqual({
      default: '1d',
      max: '30d',
      precedence: 'specific',
      policies: [{ match: 'roundcall.check.*', retentionPolicy: '1y' }],
    });
  });

  test('reads a policy file as Windows saves it, into a form that needs no file', async () => {
    const json = JSON.stringify(
      [...overlapping, { match: 'é', dimensions: '', retentionPolicy: '007' }],
      null,
      2,
    );
    workspace.write('policies.json', Buffer.from(`\ufeff${json.replaceAll('\n', '\r\n')}`, 'utf16le'));
    const { competition } = await read('retention: { policies: policies.json }');
    expect(competition?.config.retention?.policies).toEqual(JSON.parse(json));
    const again = await validateCompetition(stringify(competition?.config), { edits: competition });
    expect(again.competition?.config).toEqual(competition?.config);
  });

  test('reads no file when it is edited in the dashboard', async () => {
    const file = workspace.write('private.json', '[]');
    const { errors } = await validateCompetition(`${head}retention: { policies: ${file} }`, {
      edits: undefined,
    });
    expect(errors).toMatchObject([
      { path: 'retention.policies', message: expect.stringContaining('cannot be read from here') },
    ]);
  });

  test('names the line of each mistake', async () => {
    const { errors } = await read(
      'retention:\n  default: 0\n  precedence: shortest\n  policies: absent.json\n',
    );
    const first = head.split('\n').length + 1;
    expect(errors.map(({ line, path }) => [line - first, path])).toEqual([
      [0, 'retention.default'],
      [1, 'retention.precedence'],
      [2, 'retention.policies'],
    ]);
    expect(() => readPolicyFile(workspace.write('bad.json', '[\n{\nmatch: "a"}]'))).toThrow(
      'bad.json:3: this is not JSON',
    );
  });
});
