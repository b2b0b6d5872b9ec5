import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CheckCatalogue } from '../../apps/agent/src/collector/plan.js';
import { readSettings } from '../../apps/agent/src/settings.js';
import { agentFolder, checkThat, oneInstance } from './agent-folder.js';

const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

function read(files: Record<string, string | Buffer>, name = 'load', env = {}) {
  const { path } = agentFolder(files);
  const settings = readSettings({ config: path }, env);
  return { settings, plan: () => new CheckCatalogue(settings).plan(name), path };
}

test.each<[string, (text: string) => string | Buffer]>([
  ['a BOM', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16 LE and CRLF', (text) => utf16(text.replaceAll('\n', '\r\n'))],
  ['UTF-16 BE', (text) => utf16(text).swap16()],
])('the YAML files read the same with %s', (_, save) => {
  const { plan } = read({
    'agent.yaml': save('hostname: café\ncheck_freq: 20\n'),
    'conf.d/load.yaml': save('init_config:\ninstances:\n  - password: 0123\n    note: |\n      é\n      b\n'),
  });
  expect(plan()).toMatchObject({
    agentConfig: { hostname: 'café', checkFreq: 20 },
    initConfig: {},
    instances: [{ password: '0123', note: 'é\nb\n' }],
  });
});

test.each([
  ['init_config:\ninstances:\n\t- name: a\n', 'load.yaml:3: A tab indents this line'],
  ['instances:\n  - a: 1\n    a: 2\n', 'load.yaml:3: The key "a" is also on line 2'],
  ['init_config:\ninstance:\n  - {}\n', 'Did you mean "instances"?'],
  ['instances:\n  - name:\u00a0a\n', 'load.yaml:2: This line has a no-break space'],
  ['```yaml\ninstances: []\n```\n', 'load.yaml:1: This line is a Markdown fence'],
  ['', 'write "instances: [{}]"'],
  ['instances:\n  name: a\n', 'load.yaml:2: instances must be a list'],
  ['instances:\n  - {}\n  - text\n', 'load.yaml:3: instance #1 must be'],
  [
    'init_config:\n  min_collection_interval: soon\ninstances: []',
    'load.yaml:2: min_collection_interval must be',
  ],
  ['instances: &a [{ b: *a }]', 'load.yaml:1: This alias has no finished anchor'],
  [`instances: ${'['.repeat(20_000)}`, 'load.yaml'],
  [`# ${'x'.repeat(2 ** 20)}`, 'larger than the limit of 1 MiB'],
])("a check's file is refused with the reason (%#)", (text, message) => {
  expect(read({ 'conf.d/load.yaml': text }).plan).toThrow(
    expect.objectContaining({ name: 'InputError', message: expect.stringContaining(message) }),
  );
});

test.each([
  ['\ncheck_frq: 5', 'agent.yaml:2: there is no setting "check_frq". Did you mean "check_freq"?'],
  ['check_freq: 0', 'agent.yaml:1: check_freq must be'],
  ['api_url: scoring:8080', 'api_url must be'],
  ['statsd_port: 70000', 'statsd_port must be'],
  ['additional_checksd: nowhere', 'additional_checksd must be a folder that exists'],
  ['dimensions: [a]', 'dimensions must be'],
])('agent.yaml with %j is refused', (text, message) => {
  expect(() => read({ 'agent.yaml': text })).toThrow(message);
});

test('the environment fills in what agent.yaml leaves out', () => {
  const env = {
    ROUNDCALL_URL: 'http://api.example/v2.0',
    ROUNDCALL_TOKEN: 'env\n',
    ROUNDCALL_AGENT_HOSTNAME: 'env',
  };
  expect(read({ 'agent.yaml': 'hostname: file\ntoken:' }, 'load', env).settings).toMatchObject({
    apiUrl: 'http://api.example',
    token: 'env',
    hostname: 'file',
    checkFreq: 15,
    statsdPort: 8125,
  });
});

test.each(['checks.d/mine.ts', 'custom_checks.d/mine.js', 'more/mine.mjs'])(
  'a check is found at %s',
  (module) => {
    const files = {
      'agent.yaml': 'additional_checksd: more',
      'more/readme.txt': '',
      'conf.d/mine.yaml': oneInstance,
      [module]: '',
    };
    const { plan, path } = read(files, 'mine');
    expect(plan().module).toBe(join(path, module));
  },
);

test.each([
  ['load', { 'checks.d/load.ts': '' }, 'has the name of the built-in check load'],
  ['mine', { 'checks.d/mine.ts': '', 'custom_checks.d/mine.js': '' }, 'have the same name'],
  ['mine', { 'checks.d/mine.ts': '' }, 'needs the file'],
  ['lod', {}, 'Did you mean "load"?'],
])('the check %s with %j is refused', (name, files, message) => {
  expect(read(files, name).plan).toThrow(message);
});

test('agent check exits 1 when an instance fails, and 2 on bad input', async () => {
  const folder = agentFolder({
    'checks.d/half.ts': checkThat(
      "console.log('noise'); this.count('runs'); if (instance.bad) throw new Error('No luck.');",
    ),
    'conf.d/half.yaml': 'instances: [{ bad: true }, {}]',
    'checks.d/broken.ts': 'const a = 1;\nconst = 2;',
    'conf.d/broken.yaml': oneInstance,
  });
  expect(await folder.check('half')).toMatchObject({
    code: 1,
    instances: [
      { index: 0, status: 'ERROR', error: 'No luck.' },
      { index: 1, status: 'OK', error: null },
    ],
    metrics: [{ name: 'runs', value: 2 }],
  });
  expect(await folder.command('check', 'broken')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('broken.ts:2 cannot be loaded'),
  });
  expect((await folder.command('check', 'half', '--times', '0')).code).toBe(2);
});
