import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { condaProgram } from '../../../../test/lab/conda.js';
import { query } from '../../../../test/lab/embedded-postgres.js';
import { needs } from '../../../../test/lab/needs.js';
import { accountForPostgres } from './account.js';
import { chooseBuild, type Build } from './builds.js';
import { EmbeddedPostgres } from './embedded-postgres.js';
import { findNpmCopy, prepareNpmCopy, removeCopy } from './npm-copy.js';
import { searchPlaces, type Place } from './places.js';

const root = mkdtempSync(join(tmpdir(), 'roundcall-builds-'));
chmodSync(root, 0o755);
afterAll(() => rmSync(root, { recursive: true, force: true }));

function folder(mode: number = 0o755): string {
  const path = mkdtempSync(join(root, 'place-'));
  chmodSync(path, mode);
  return path;
}

/** Programs that only print their version, and whatever else `says` holds. */
function pretend(source: Place['source'], versions: Record<string, string>, says: string = ''): Place {
  const bin = folder();
  for (const [name, version] of Object.entries(versions)) {
    writeFileSync(join(bin, name), `#!/bin/sh\necho "${name} (PostgreSQL) ${version}"\necho "${says}"\n`);
    chmodSync(join(bin, name), 0o755);
  }
  return { source, bin };
}

const whole = (source: Place['source'], version: string): Place =>
  pretend(source, { postgres: version, initdb: version });
const choose = (places: Place[], major?: number): Build =>
  chooseBuild(places, { folder: 'data', major, account: accountForPostgres() });

test('the places are in order, and none is relative', () => {
  const home = folder();
  mkdirSync(`${home}/.conda`);
  writeFileSync(`${home}/.conda/environments.txt`, '/listed\n\n');
  for (const name of ['postgresql@9', 'postgresql@17', 'redis'])
    mkdirSync(`${home}/opt/${name}`, { recursive: true });
  const places = searchPlaces({
    ROUNDCALL_POSTGRES_BIN: '/named',
    HOME: home,
    CONDA_PREFIX: '/active',
    HOMEBREW_PREFIX: home,
    PATH: '.::/path',
  });
  expect(places.map(({ bin }) => bin).filter((bin) => !/^\/(usr|opt|home)\//.test(bin))).toEqual([
    '/named',
    '/active/bin',
    '/listed/bin',
    `${home}/opt/postgresql@17/bin`,
    `${home}/opt/postgresql@9/bin`,
    '/path',
  ]);
});

test('a new folder takes the first supported build, and an old one the first of its version', () => {
  const places = [whole('Debian', '13.9'), whole('Debian', '15.2'), whole('conda', '18beta1')];
  expect(choose(places).summary).toBe(`Using PostgreSQL 15.2 from ${places[1]?.bin} (Debian).`);
  expect(choose(places, 18).programs).toBe(places[2]?.bin);
});

test('a named build of another version is a warning', () => {
  const places = [whole('ROUNDCALL_POSTGRES_BIN', '16.1'), whole('Debian', '15.2')];
  expect(choose(places)).toMatchObject({ programs: places[0]?.bin, warning: undefined });
  expect(choose(places, 15)).toMatchObject({
    programs: places[1]?.bin,
    warning: expect.stringContaining('it is PostgreSQL 16.1, and the data folder needs 15'),
  });
});

test.each([
  ['has no "initdb" program', { postgres: '16.1' }, ''],
  ['differ in version', { postgres: '16.1', initdb: '15.2' }, ''],
  ['is not PostgreSQL', { postgres: '', initdb: '' }, ''],
  ['lacks /missing/postgres.bki', { postgres: '16.1', initdb: '16.1' }, 'POSTGRES_BKI=/missing/postgres.bki'],
])('a broken build is passed over, or an error if it was named: %s', (reason, versions, says) => {
  const good = whole('Homebrew', '16.1');
  expect(choose([pretend('conda', versions, says), good]).programs).toBe(good.bin);
  expect(() => choose([pretend('ROUNDCALL_POSTGRES_BIN', versions, says), good])).toThrow(reason);
});

test('a wrapper on PATH is passed over', () => {
  expect(() => choose([whole('PATH', '16.1')], 16)).toThrow('is a wrapper script');
});

test.runIf(needs('root'))("under root, a build that PostgreSQL's account cannot reach is explained", () => {
  const place = whole('conda', '16.1');
  chmodSync(place.bin, 0o700);
  expect(() => choose([place], 16)).toThrow('who is not allowed to run its "postgres"');
});

const conda17 = condaProgram('postgresql-17', 'postgres');
describe.runIf(needs(conda17))("conda-forge's build", () => {
  test('is found through a lone link on PATH', () => {
    const bin = folder();
    symlinkSync(conda17, join(bin, 'postgres'));
    expect(choose([{ source: 'PATH', bin }]).programs).toBe(dirname(conda17));
  });

  test('makes a folder whose order of text does not depend on the build', async () => {
    const server = new EmbeddedPostgres(folder(0o700), 'password', [
      { source: 'conda', bin: dirname(conda17) },
    ]);
    try {
      await server.start();
      expect(await query(server.url, 'SELECT DISTINCT datcollate, datlocprovider FROM pg_database')).toEqual([
        { datcollate: 'C', datlocprovider: 'c' },
      ]);
    } finally {
      await server.stop();
    }
  });
});

test('with nothing installed, the npm copy makes a private folder and keeps its data', async () => {
  const data = folder(0o700);
  for (const [sql, rows] of [
    ['CREATE TABLE kept AS SELECT 7 AS number', []],
    ['TABLE kept', [{ number: 7 }]],
  ] as const) {
    const server = new EmbeddedPostgres(data, 'password', []);
    expect(server.build.summary).toContain('from the npm copy');
    try {
      await server.start();
      expect(await query(server.url, sql)).toEqual(rows);
    } finally {
      await server.stop();
    }
  }
  // The first release's folders have this version, and a machine with only Node must go on opening them.
  expect(readFileSync(`${data}/postgres/PG_VERSION`, 'utf8')).toBe('17\n');
});

test.runIf(needs('root'))('under a private home, root runs the npm copy from a temporary one', () => {
  const home = folder(0o700);
  const copy = findNpmCopy()!;
  cpSync(copy.native, `${home}/native`, { recursive: true, verbatimSymlinks: true });
  const bin = prepareNpmCopy({ ...copy, native: `${home}/native` }, accountForPostgres(), `${home}/note`);
  const madeElsewhere = !bin.startsWith(home) && existsSync(`${bin}/postgres`);
  removeCopy(`${home}/note`);
  expect([madeElsewhere, existsSync(bin)]).toEqual([true, false]);
});
