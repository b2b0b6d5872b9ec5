import { registerBuiltInTypes } from '@roundcall/checks';
import {
  CheckRun,
  register,
  ServiceRegistry,
  ServiceType,
  type Check,
  type PluginDb,
  type Service,
  type Verdict,
} from '@roundcall/core';
import { validateCompetitionFile, type Competition } from '@roundcall/core/competition';
import { checkFor, jobsFor } from '@roundcall/core/rounds';
import { connectTcp } from '@roundcall/network';
import fc from 'fast-check';
import ssh2 from 'ssh2';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { questionVoids } from '../../apps/worker/src/judging/question-voids.js';
import { Workspace } from '../engine/workspace.js';
import { freePort } from '../lab/server.js';

registerBuiltInTypes();
// A plugin that trusts its team's info before it has sent anything.
register('careless')(
  class extends ServiceType {
    override startCheck(service: Service, db: PluginDb): void {
      super.startCheck(service, db);
      new RegExp(String(db.teamInfo.matches));
    }

    override async doCheck(service: Service): Promise<void> {
      await connectTcp(service);
    }
  },
);
const workspace = new Workspace();
afterAll(() => workspace.remove());

const password = 'wonderland';
// Each option in which an editable value may stand, with a value that fits every type.
const editable = {
  contains: 'Welcome',
  matches: 'Welcome',
  sha256: 'a'.repeat(64),
  path: '/index',
  database: 'shop',
  share: '/files',
  file: 'prices.txt',
  baseDn: 'dc=team',
};
const lockedKey = ssh2.utils.generateKeyPairSync('ecdsa', {
  bits: 256,
  passphrase: password,
  cipher: 'aes256-ctr',
  rounds: 1,
}).private;
const required: Record<string, object> = {
  agent: { check: 'http_check' },
  any: { types: ['ftp', 'http', 'ssh'] },
  dns: { query: 'team.test', answers: ['{info.contains}'], record: 'TXT' },
  elasticsearch: { index: 'events' },
  feed: { url: 'http://127.0.0.1:{info.port}/score.json' },
  kerberos: { domain: 'team.test' },
  mail: { to: 'alice@team.test' },
  mssql: { query: 'SELECT 1' },
  mysql: { query: 'SELECT 1' },
  nfs: { version: 4 },
  postgres: { query: 'SELECT 1' },
  script: { command: ['bash', '-c', ': </dev/tcp/$ROUNDCALL_CHECK_HOST/$ROUNDCALL_CHECK_PORT'] },
  smtp: { from: 'bob@team.test', to: 'alice@team.test' },
  ssh: { command: 'id', privateKey: lockedKey },
  winrm: { command: 'hostname' },
};
// Loopback always answers a ping, and the type reads no password or editable value.
const types = ServiceRegistry.names().filter((name) => name !== 'icmp');

function optionsOf(type: string): object {
  const { shape = {} } = (ServiceRegistry.get(type)!.optionsSchema ?? {}) as { shape?: object };
  const edited = Object.keys(editable).filter((key) => key in shape);
  return { ...Object.fromEntries(edited.map((key) => [key, `{info.${key}}`])), ...required[type] };
}

let competition: Competition;
beforeAll(async () => {
  const ports = [await freePort(), await freePort()];
  const login = { username: 'alice', password };
  const validation = await validateCompetitionFile(
    workspace.write('dead.yaml', {
      name: 'Dead',
      editable: [...Object.keys(editable), 'protocol'],
      pools: { users: [login] },
      teams: ports.map((port, index) => ({
        number: index + 1,
        info: { ...editable, protocol: 'http', port },
      })),
      services: types.map((type) => ({
        name: type,
        type,
        host: '127.0.0.1',
        port: ports[0],
        credentials: { pool: 'users' },
        options: optionsOf(type),
      })),
    }),
  );
  expect(validation).toMatchObject({ errors: [] });
  competition = validation.competition!;
});

const awkward = [
  '',
  ' ',
  '(',
  '\\',
  '\0',
  '\ud800',
  '%',
  '..',
  '//',
  '\r\n',
  '"',
  '*',
  '{team}',
  '{info.',
  'ftp',
  'ssh',
];
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.array(fc.constantFrom(...awkward), { maxLength: 4 }).map((parts) => parts.join('')),
  fc.constantFrom('x'.repeat(5000), 'é'.repeat(70_000), password),
);
const edits = fc.dictionary(fc.constantFrom(...Object.keys(editable), 'protocol'), text, { maxKeys: 3 });

const run = (checks: [Check, ...Check[]]): Promise<Verdict[]> =>
  new CheckRun(checks, { worker: 'test' }).run();

// The values include those that the API refuses, since one may have been saved before staff changed the service.
test.each(types)('a dead %s server is down, whatever its team has saved', async (type) => {
  const { config } = competition;
  const service = config.services.find(({ name }) => name === type)!;
  const property = fc.asyncProperty(text, edits, async (alice, info) => {
    const changes = new Map([[1, { passwords: { users: { alice } }, info }]]);
    const check = checkFor({ config, round: 1, seed: 'seed', changes }, config.teams[0]!, service);
    const checks = jobsFor(competition, [check])[0]!.checks as [Check];
    const [verdict] = await questionVoids(checks, await run(checks), run);
    expect(verdict, verdict?.error ?? '').toMatchObject({ status: 'down', error: expect.any(String) });
  });
  const examples: [string, Record<string, string>][] = [['', { matches: '(', sha256: 'x' }]];
  // These two derive a key or start a program each time.
  await fc.assert(property, { examples, numRuns: type === 'ssh' || type === 'script' ? 10 : 30 });
});
