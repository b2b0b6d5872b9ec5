import { createHash } from 'node:crypto';
import { adminToken, type Engine } from '../engine/engine.js';

// A stream has no end, and a sign-in through a provider needs one.
const unreadable = /stream$|\/login\/oidc/;

/**
 * Calls every GET route of the served document as staff, and gives each reply: JSON, text or a file's digest.
 * `values` fills the parameters that a route requires. It throws at a refusal.
 */
export async function readEverything(
  engine: Engine,
  values: Record<string, string | number>,
): Promise<Record<string, any>> {
  const { paths } = await engine.json('GET', '/openapi.json');
  const replies: Record<string, unknown> = {};
  for (const [path, { get }] of Object.entries<any>(paths)) {
    if (!get || unreadable.test(path)) continue;
    const query = new URLSearchParams();
    for (const { name, in: place, required } of get.parameters)
      if (place === 'query' && required) query.set(name, String(values[name]));
    const filled = path.replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
    const reply = await fetch(`${engine.url}${filled}?${query}`, {
      headers: { authorization: `Bearer ${adminToken}` },
    });
    const bytes = Buffer.from(await reply.arrayBuffer());
    if (!reply.ok) throw new Error(`GET ${filled} answered ${reply.status}: ${bytes}`);
    const type = reply.headers.get('content-type')!.split(';')[0]!;
    if (!(type in get.responses[200].content))
      throw new Error(`The document does not say that ${path} gives ${type}.`);
    const text = String(bytes).replaceAll(engine.url, '');
    replies[path.replace('/api/v1', '')] = type.includes('json')
      ? JSON.parse(text)
      : /text|yaml/.test(type)
        ? text
        : createHash('sha256').update(bytes).digest('hex');
  }
  return replies;
}
