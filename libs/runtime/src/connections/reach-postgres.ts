import pg from 'pg';
import { codeOf, describeServer, InputError, messageOf, reasonOf } from '@roundcall/input';
import { tlsAttempts } from './postgres-tls.js';
import { adviceOn } from './tls-files.js';

const oldestVersion = 14;
const patienceMs = 10_000;
// Other clients of a pooler can hide one swap of sessions, but hardly this many.
const poolerTrials = 5;

async function connect(connectionString: string): Promise<pg.Client> {
  const client = new pg.Client({
    connectionString,
    application_name: 'roundcall',
    connectionTimeoutMillis: patienceMs,
    query_timeout: patienceMs,
  }).on('error', () => undefined);
  try {
    await client.connect();
  } catch (error) {
    hangUp(client);
    throw error;
  }
  return client;
}

function hangUp(client: pg.Client): void {
  void client.end().catch(() => undefined);
}

async function connectFirst(urls: readonly string[]): Promise<{ url: string; client: pg.Client }> {
  const failures: unknown[] = [];
  for (const url of urls) {
    try {
      return { url, client: await connect(url) };
    } catch (error) {
      failures.push(error);
      if (/timeout expired/.test(messageOf(error))) break;
    }
  }
  // A refusal of the way of connecting says less than a refusal of the login.
  throw failures.find((error) => !/does not support SSL|pg_hba/.test(messageOf(error))) ?? failures.at(-1);
}

async function sessionOf(client: pg.Client): Promise<number | undefined> {
  return (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0]?.pid;
}

/** True behind a pooler that hands one client's session to another between transactions. */
async function sharesSessions(first: pg.Client, url: string): Promise<boolean> {
  const own = await sessionOf(first);
  // A pooler makes up the id that it gives at the login.
  if (own === (first as { processID?: number }).processID) return false;
  const second = await connect(url);
  try {
    for (let trial = 0; trial < poolerTrials; trial++) {
      if ((await sessionOf(first)) !== own || (await sessionOf(second)) === own) return true;
      await second.query('BEGIN');
      if ((await sessionOf(second)) === own || (await sessionOf(first)) !== own) return true;
      await second.query('COMMIT');
    }
    return false;
  } finally {
    hangUp(second);
  }
}

async function problemOf(client: pg.Client, url: string): Promise<string | undefined> {
  if (await sharesSessions(client, url))
    return "is behind a transaction pooler, which cannot keep the scheduler's lock or a session's settings. Connect directly, or set the pooler's pool_mode to session.";
  const { rows } = await client.query<{ version: number }>(
    "SELECT current_setting('server_version_num')::int / 10000 AS version",
  );
  const version = rows[0]?.version ?? 0;
  return version < oldestVersion
    ? `is PostgreSQL ${version}. roundcall needs ${oldestVersion} or later.`
    : undefined;
}

/**
 * Connects as psql would, and refuses a server that roundcall cannot work on.
 * Gives the URL for every later connection, in which the choice of TLS is settled.
 */
export async function reachPostgres(url: string, variable: string, subject: string): Promise<string> {
  const server = `${subject} at ${describeServer(url, variable, ['postgres', 'postgresql'])}`;
  const urls = tlsAttempts(url, variable);
  try {
    const reached = await connectFirst(urls);
    const problem = await problemOf(reached.client, reached.url).finally(() => hangUp(reached.client));
    if (problem) throw new InputError(`${server} ${problem}`);
    return reached.url;
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${server} cannot be reached: ${reasonOf(error, url)}. ${adviceOn(error, variable)}`,
    );
  }
}

const notOwner = 'Give roundcall a database that its user owns: CREATE DATABASE name OWNER user.';
const adviceByCode = new Map([
  ['42501', notOwner],
  // No schema on the search path lets this user in.
  ['3F000', notOwner],
  ['42P07', "Another user's or another program's tables are in it. Give roundcall a database of its own."],
  ['25006', 'It is a standby, or has been made read-only. Give the address of the primary.'],
]);

/** Turns an error that only whoever runs the database can mend into a sentence for them. Others pass through. */
export function explainRefusal(error: unknown, url: string, subject: string = 'The database'): unknown {
  const advice = adviceByCode.get(codeOf(error) ?? '');
  if (!advice) return error;
  const { protocol, host, pathname } = new URL(url);
  return new InputError(
    `${subject} at ${protocol}//${host}${pathname} refused: ${reasonOf(error, url)}. ${advice}`,
  );
}
