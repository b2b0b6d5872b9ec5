import type pg from 'pg';

const readOnly = '25006';

/**
 * A pool's `onConnect`. It makes PostgreSQL's `settings` after the login, since a pooler refuses them as part of it.
 * A session that finds itself on a standby ends, so that the next one looks for the primary again.
 */
export function startSession(settings: Record<string, string>): (client: pg.ClientBase) => unknown {
  return (pooled) => {
    const client = pooled as pg.Client;
    // The query that uses a broken connection reports it.
    client.on('error', () => undefined);
    client.connection.on('errorMessage', ({ code }: { code?: string }) => {
      if (code === readOnly) void client.end().catch(() => undefined);
    });
    // The pool waits for this, although its types do not say so.
    return client.query(
      'SELECT set_config(name, value, false) FROM unnest($1::text[], $2::text[]) AS settings (name, value)',
      [Object.keys(settings), Object.values(settings)],
    );
  };
}
