import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname } from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect, test } from 'vitest';
import { Up } from '../engine/engine.js';
import { roundcall, type Launch } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { condaProgram } from '../lab/conda.js';
import { needs } from '../lab/needs.js';
import { postgresqlPrograms } from '../lab/postgresql.js';

const conda17 = condaProgram('postgresql-17', 'postgres');
const login = `Basic ${btoa('alice:changed')}`;
const target = createServer(({ headers }, response) =>
  response.writeHead(headers.authorization === login ? 200 : 401).end(),
);
await once(target.listen(0, '127.0.0.1'), 'listening');
const { port } = target.address() as AddressInfo;
afterAll(() => target.close());

let workspace: Workspace;
let up: Up | undefined;
beforeEach(() => void (workspace = new Workspace()));
afterEach(async () => {
  await up?.remove();
  up = undefined;
  workspace.remove();
});

/** Hides the conda environments of whoever runs the tests. */
const bare = (): Launch['env'] => ({ HOME: workspace.dir, CONDA_PREFIX: undefined });
const read = (name: string): string => readFileSync(workspace.path(name), 'utf8');

/**
 * What `playCompetition` left at commit 8103a20, on that release's npm copy of PostgreSQL 17: the data
 * folder, the competition's files, and in seen.json what its API answered. Never write it again.
 */
function unpackFirstRelease(): void {
  const archive = `${import.meta.dirname}/fixtures/first-release.tar.xz`;
  execFileSync('tar', ['-xJf', archive, '--no-same-owner', '-C', workspace.dir]);
}

async function expectFirstReleaseWhole(env: Launch['env']): Promise<string> {
  unpackFirstRelease();
  const { token, round, teams, results } = JSON.parse(read('seen.json'));
  up = await Up.start(read('competition.yaml').replace(/port: \d+/, `port: ${port}`), { workspace, env });
  expect(await up.scoreboard()).toMatchObject({ round, teams });
  expect([await up.results(1), await up.results(2)]).toMatchObject(results);
  // A token that is unknown gets 401.
  expect((await up.request('GET', '/tokens', { token })).status).toBe(403);
  // The counter goes on from its stored state, and team 1 is up only with the password that it changed.
  expect(await up.playRound()).toMatchObject([
    { team: 1, service: 'counter', points: 3 },
    { team: 1, service: 'web', status: 'up' },
    { team: 2, service: 'counter', points: 3 },
    { team: 2, service: 'web', status: 'down' },
  ]);
  expect((await up.command('verify')).code).toBe(0);
  return up.process.stderr;
}

describe.runIf(needs('xz'))("the first release's data folder", () => {
  test('opens whole with no setting, whatever is installed', async () => {
    expect(await expectFirstReleaseWhole(bare())).toContain('Using PostgreSQL 17.');
  });

  test.runIf(needs(conda17))("opens whole under conda-forge's build", async () => {
    const said = await expectFirstReleaseWhole({ ...bare(), ROUNDCALL_POSTGRES_BIN: dirname(conda17) });
    expect(said).toContain(`from ${dirname(conda17)} (ROUNDCALL_POSTGRES_BIN).`);
  });

  test('is untouched if no build has its version, and the error says how to get one', async () => {
    unpackFirstRelease();
    workspace.write('data/postgres/PG_VERSION', '99\n');
    workspace.write('data/postgres/postmaster.pid', '2147483646\n');
    const listing = (): string =>
      execFileSync('find', [workspace.path('data'), '-mindepth', '1', '-printf', '%p %s %m %U %C@\n'], {
        encoding: 'utf8',
      });
    const before = listing();
    for (const args of [['up', workspace.path('competition.yaml'), '--port', '0'], ['verify']]) {
      const { code, stderr } = await roundcall([...args, '--data', workspace.path('data')]);
      expect([code, stderr]).toEqual([2, expect.stringContaining('was made by PostgreSQL 99')]);
      expect(stderr).toMatch(/apt install postgresql-99.*\n.*conda-forge postgresql=99\n.*postgresql@99/);
    }
    expect(listing()).toBe(before);
  });
});

test.runIf(needs(`${postgresqlPrograms}/postgres`, conda17))(
  "a new folder takes Debian's build, and each command reports a ROUNDCALL_POSTGRES_BIN that does not fit it",
  async () => {
    const services = [{ name: 'door', type: 'tcp', host: '127.0.0.1', port }];
    up = await Up.start({ name: 'Cup', teams: 1, services }, { workspace });
    expect(up.process.stderr).toContain(`from ${postgresqlPrograms} (Debian).`);
    await up.process.stop();

    const withBin = (bin: string, ...args: string[]): ReturnType<typeof roundcall> =>
      roundcall([...args, '--data', workspace.path('data')], { env: { ROUNDCALL_POSTGRES_BIN: bin } });
    expect(await withBin(workspace.dir, 'up', '--port', '0')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`(${workspace.dir}) cannot be used: it has no "postgres" program`),
    });
    const { code, stderr } = await withBin(dirname(conda17), 'verify');
    const fits = read('data/postgres/PG_VERSION') === '17\n';
    expect([code, stderr.includes('is not used: it is PostgreSQL 17.')]).toEqual([0, !fits]);
  },
);
