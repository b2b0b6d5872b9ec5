import { adminToken, type Engine } from '../engine/engine.js';
import { query } from '../lab/embedded-postgres.js';

export interface Call {
  /** Text and bytes are sent as they are, and anything else as JSON. */
  body?: unknown;
  token?: string | null;
  headers?: Record<string, string>;
}

/** Calls a route as staff, unless `token` says otherwise. A stream's body is left unread. */
export async function call(
  { url }: Pick<Engine, 'url'>,
  route: string,
  { body, token = adminToken, headers }: Call = {},
) {
  const [method, path = ''] = route.split(' ');
  const raw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
  const reply = await fetch(`${url}${/^\/(api|v2\.0)(\/|$)/.test(path) ? '' : '/api/v1'}${path}`, {
    method,
    body: raw ? (body as string) : JSON.stringify(body),
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(!raw && { 'content-type': 'application/json' }),
      ...headers,
    },
  });
  const type = reply.headers.get('content-type') ?? '';
  const text = type.includes('event-stream') ? ((await reply.body!.cancel()) ?? '') : await reply.text();
  return {
    status: reply.status,
    headers: reply.headers,
    text,
    json: type.includes('json') && JSON.parse(text),
  };
}

/** Gathers what an event stream sends, until it ends or is closed. */
export async function listenTo({ url }: Pick<Engine, 'url'>, path: string, token?: string) {
  const closing = new AbortController();
  const reply = await fetch(`${url}/api/v1${path}`, {
    signal: closing.signal,
    headers: token ? { authorization: `Bearer ${token}` } : {},
  });
  const stream = { text: '', ended: false, close: () => closing.abort() };
  void (async () => {
    for await (const piece of reply.body!) stream.text += Buffer.from(piece).toString();
    stream.ended = true;
  })().catch(() => undefined);
  return stream;
}

/** Every row of every table as text, the queue's too. */
export async function dumpOf(databaseUrl: string): Promise<string> {
  const rows = await query(
    databaseUrl,
    `SELECT query_to_xml(format('SELECT * FROM %I.%I', schemaname, tablename), true, false, '')::text AS rows
     FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`,
  );
  return rows.map((row) => row.rows).join('\n');
}
