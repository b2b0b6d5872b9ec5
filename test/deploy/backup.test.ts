import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { InputError } from '@roundcall/input';
import { Store } from '@roundcall/store';
import { Archive } from '@roundcall/store/backup';
import { sealedColumns } from '../../libs/store/src/backup/sealed-columns.js';
import { Up } from '../engine/engine.js';
import { Process, repository, roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { query, startEmbeddedPostgres, type LabPostgres } from '../lab/embedded-postgres.js';
import { readEverything } from '../openapi/every-read.js';
import { examples, measured, paper, playCompetition } from './played-competition.js';

const secret = 'the-secret-of-the-new-cluster-0123456789';
const workspace = new Workspace();
const file = workspace.path('live.backup');
let played: Awaited<ReturnType<typeof playCompetition>>;
let postgres: LabPostgres;

const on = (url: string, env = {}) => ({
  env: { ROUNDCALL_DATABASE_URL: url, ROUNDCALL_SECRET: secret, ...env },
});
const tablesOf = async (url: string): Promise<string[]> =>
  (await query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")).map(
    ({ tablename }) => tablename,
  );

async function everythingIn(url: string) {
  const rows: Record<string, unknown> = {
    sequences: await query(url, 'SELECT sequencename, last_value FROM pg_sequences ORDER BY 1'),
  };
  for (const table of await tablesOf(url))
    rows[table] = await query(url, `SELECT t::text FROM ${table} t ORDER BY 1`);
  return rows;
}

async function piped(bytes: Buffer, url: string) {
  const restore = new Process(['restore', '-'], on(url));
  restore.child.stdin!.on('error', () => undefined).end(bytes);
  const [code] = await once(restore.child, 'close');
  return { code, stderr: restore.stderr };
}

const edited = (from: string, to: string) =>
  gzipSync(Buffer.from(gunzipSync(readFileSync(file)).toString('latin1').replace(from, to), 'latin1'));

beforeAll(async () => {
  [played, postgres] = await Promise.all([playCompetition(), startEmbeddedPostgres()]);
  expect(await played.up.command('backup', file)).toMatchObject({ code: 0 });
}, 180_000);

afterAll(async () => {
  await Promise.all([played?.remove(), postgres?.remove()]);
  workspace.remove();
});

// These tell of running processes and their own metrics, or of the plugin's new folder, which `up` applies.
const ofTheMoment =
  /^\/(watch|v2\.0\/metrics(\/names|\/dimensions\/names)?|metrics\/latest|competition(\/config)?|audit)$/;

test('a running competition restores into a new folder, where every route gives what it gave, and plays on', async () => {
  const { up, token } = played;
  const other = new Workspace();
  expect(await roundcall(['restore', file, '--data', other.path('data')])).toMatchObject({ code: 0 });
  for (const name of ['counter.mjs', 'template.txt'])
    other.write(name, readFileSync(up.workspace.path(name)));
  const yaml = readFileSync(up.workspace.path('competition.yaml'), 'utf8');
  const restored = await Up.start(yaml, { workspace: other, flags: ['--workers', '1'] });
  onTestFinished(() => restored.remove());

  const [before, after] = [await readEverything(up, examples), await readEverything(restored, examples)];
  for (const path of Object.keys(before).filter((path) => !ofTheMoment.test(path)))
    expect.soft(after[path], path).toEqual(before[path]);
  expect(after['/audit'].entries.slice(1)).toEqual(before['/audit'].entries);
  expect(after['/teams/{team}/submissions/{id}/files/{file}']).toBe(
    createHash('sha256').update(paper).digest('hex'),
  );
  expect(
    after['/v2.0/metrics/measurements'].elements[0].measurements.map(([, value]: unknown[]) => value),
  ).toEqual([24, 5, 3, 2, 0].map((hours) => measured.value + hours));
  expect((await restored.request('GET', '/clock', { token })).status).toBe(200);
  expect((await restored.request('GET', '/tokens', { token })).status).toBe(403);

  const { round } = await restored.scoreboard();
  expect(await restored.playRound()).toMatchObject([
    { team: 1, service: 'counter', points: round + 1 },
    { team: 1, service: 'web', status: 'up' },
    { team: 2, service: 'counter', points: round + 1 },
    { team: 2, service: 'web', status: 'down' },
  ]);
  await restored.json('POST', '/adjustments', { team: 1, points: 1, reason: 'It needs a new id' });
  expect(await restored.command('verify')).toMatchObject({ code: 0 });
});

describe('an outside database', () => {
  const second = workspace.path('outside.backup');
  let url: string;

  beforeAll(async () => {
    url = await postgres.newDatabase();
    expect(await piped(readFileSync(file), url)).toMatchObject({ code: 0 });
    expect(await roundcall(['backup', second], on(url))).toMatchObject({ code: 0 });
  });

  test('has every sealed value under its own secret', async () => {
    const store = await Store.open({ databaseUrl: url, secret });
    onTestFinished(() => store.close());
    expect((await store.teams.changes()).get(1)?.passwords).toEqual({ staff: { alice: 'changed' } });
    const check: any = { round: 3, team: { number: 1 }, service: 'counter' };
    await store.results.attachPluginData([check]);
    expect(check.stored).toEqual({ count: (await store.competitions.current()).round });

    const columns = await query(
      url,
      `SELECT table_name AS table, column_name AS column FROM information_schema.columns
       WHERE table_schema = 'public' AND column_name LIKE '%sealed%'`,
    );
    expect(new Set(columns)).toEqual(new Set(sealedColumns.map(({ table, column }) => ({ table, column }))));
  });

  test('comes back row for row, in every table that it has', async () => {
    const copy = await postgres.newDatabase();
    expect(await roundcall(['restore', second], on(copy))).toMatchObject({ code: 0 });
    expect(await everythingIn(copy)).toEqual(await everythingIn(url));
    // These are the only tables that a backup passes over.
    const unlogged = await query(
      url,
      "SELECT relname FROM pg_class WHERE relpersistence = 'u' AND relkind = 'r' ORDER BY 1",
    );
    expect(unlogged).toEqual(['alarm_watch', 'self_tests', 'workers'].map((relname) => ({ relname })));
  });

  test('is refused once it holds anything', async () => {
    const before = await everythingIn(url);
    const refusal = { code: 2, stderr: expect.stringContaining('not empty') };
    expect(await roundcall(['restore', file], on(url))).toMatchObject(refusal);
    expect(await everythingIn(url)).toEqual(before);
  });

  test('leaves its secret out of a backup, which a restore then asks for', async () => {
    expect(gunzipSync(readFileSync(second)).includes(secret)).toBe(false);
    const copy = await postgres.newDatabase();
    const ROUNDCALL_SECRET = 'yet-another-secret-of-32-characters';
    expect(await roundcall(['restore', second], on(copy, { ROUNDCALL_SECRET }))).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Set ROUNDCALL_BACKUP_SECRET'),
    });
    expect(await tablesOf(copy)).toEqual([]);
    expect(
      await roundcall(['restore', second], on(copy, { ROUNDCALL_SECRET, ROUNDCALL_BACKUP_SECRET: secret })),
    ).toMatchObject({ code: 0, stdout: expect.stringContaining('tokens must be made anew') });
  });

  test('leaves no file when its backup fails', async () => {
    const launch = on(url, { ROUNDCALL_SECRET: 'not-the-secret-of-this-database-0123' });
    expect(await roundcall(['backup', workspace.path('failed')], launch)).toMatchObject({ code: 2 });
    expect(readdirSync(workspace.dir).filter((name) => name.startsWith('failed'))).toEqual([]);
  });
});

test("a backup is private to its owner, replaces no file unasked, and can leave the folder's secret out", async () => {
  const before = readFileSync(file);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await played.up.command('backup', file)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(file)).toEqual(before);

  const bare = workspace.write('bare.backup', 'old');
  await played.up.command('backup', bare, '--force', '--no-secret');
  const kept = readFileSync(`${played.up.data}/secret`, 'utf8').trim();
  expect([before, readFileSync(bare)].map((bytes) => gunzipSync(bytes).includes(kept))).toEqual([
    true,
    false,
  ]);
});

describe('a bad backup', () => {
  const check = (bytes: Buffer) => new Archive(Readable.from([bytes]), 'It').check();

  test('is found wherever it is cut or a byte of its content changes', async () => {
    const whole = readFileSync(file);
    const content = gunzipSync(whole);
    await check(whole);
    const spoilt = fc.oneof(
      fc.nat(whole.length - 1).map((length) => whole.subarray(0, length)),
      fc.nat(content.length - 1).map((length) => gzipSync(content.subarray(0, length))),
      fc
        .nat(content.length - 1)
        .map((at) => gzipSync(Buffer.from(content).fill(content[at]! ^ 1, at, at + 1))),
    );
    await fc.assert(
      fc.asyncProperty(spoilt, async (bytes) => {
        await expect(check(bytes)).rejects.toThrow(InputError);
      }),
    );
  });

  test.each([
    ['another kind of file', () => Buffer.from('name: Spring Regional\n'), 'is not a roundcall backup'],
    ['a later format', () => edited('backup 1', 'backup 2'), 'A newer roundcall made'],
  ])('says so if it is %s', (_, bytes, message) => expect(check(bytes())).rejects.toThrow(message));

  test('makes no data folder', async () => {
    const cut = workspace.write('cut.backup', readFileSync(file).subarray(0, -1));
    expect(await roundcall(['restore', cut, '--data', workspace.path('never')])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cut short'),
    });
    expect(existsSync(workspace.path('never'))).toBe(false);
  });

  test.each([
    ['cut short', () => readFileSync(file).subarray(0, -200)],
    ['checksum is wrong', () => edited('A cable', 'A table')],
    ['A newer roundcall', () => edited('CreateMetrics', 'CreateFutures')],
  ])('changes nothing when a pipe brings it: %s', async (message, bytes) => {
    const url = await postgres.newDatabase();
    expect(await piped(bytes(), url)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(await tablesOf(url)).toEqual([]);
  });
});

// Each is named for its last migration. They must restore for ever, so add to them and never replace one.
const fixtures = `${repository}test/deploy/fixtures`;

test.each(readdirSync(fixtures))('the kept backup %s restores through the migrations', async (name) => {
  const url = await postgres.newDatabase();
  expect(await roundcall(['restore', `${fixtures}/${name}`], on(url))).toMatchObject({ code: 0 });
  expect(await roundcall(['verify'], on(url))).toMatchObject({
    code: 0,
    stdout: 'Every total agrees with the record of 2 rounds and 8 results.\n',
  });
});
