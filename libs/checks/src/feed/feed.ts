import { ServiceType, type Service } from '@roundcall/core';
import { z } from 'zod';
import { outputOptions, textLike } from '@roundcall/network';
import { headersOption, loadBrowser, Visit, withHeaders } from '@roundcall/network/http';

const schema = z.strictObject({
  url: textLike(
    /^(https?:\/\/[^\s/]+|\/)/i,
    'Give an address that starts with http:// or https://, or a path on the host.',
  ).describe("The document's address, or its path on the service's host and port."),
  headers: headersOption,
  maxBytes: outputOptions.maxBytes.describe('The largest document that is read.'),
  verifyTls: outputOptions.verifyTls,
});
type Options = z.infer<typeof schema>;

// Spreadsheets and shell scripts write numbers as text.
const number = z.union([
  z.number(),
  z
    .string()
    .regex(/^\d+(\.\d+)?$/)
    .transform(Number),
]);

const entrySchema = z.object({
  points: number.optional(),
  score: number.optional(),
  status: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['up', 'partial', 'down']))
    .optional(),
  error: z.string().nullish(),
});

/** The entries by team number or name, from a map or a list, which may stand under `teams` or `scores`. */
function entriesOf(document: unknown): Map<string, unknown> {
  const { teams, scores } = Object(document) as Record<string, unknown>;
  const body = teams ?? scores ?? document;
  if (typeof body !== 'object' || body === null) throw new Error('The feed is not a JSON object or list.');
  if (!Array.isArray(body)) return new Map(Object.entries(body));
  return new Map(body.map((entry) => [String(entry?.team ?? entry?.number ?? entry?.name), entry]));
}

function entryOf(given: unknown): unknown {
  if (typeof given === 'boolean') return { status: given ? 'up' : 'down' };
  if (typeof given === 'object') return given;
  return number.safeParse(given).success ? { points: given } : { status: given };
}

async function download(service: Service<Options>): Promise<unknown> {
  const { url: address, headers, maxBytes, verifyTls } = service.options;
  const url = address.startsWith('/') ? undefined : new URL(address);
  const tls = url?.protocol === 'https:';
  const target = url
    ? { ...service, host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || (tls ? 443 : 80)) }
    : service;
  const { username, password = '' } = service;
  const login = url?.username
    ? { username: decodeURIComponent(url.username), password: decodeURIComponent(url.password) }
    : username === undefined
      ? undefined
      : { username, password };
  const { status, output } = await new Visit(target, { tls, verifyTls, login }).open(
    {
      path: url ? url.pathname + url.search : address,
      headers: withHeaders({ Accept: 'application/json' }, headers),
    },
    { maxBytes, keep: true },
  );
  if (status >= 300) throw new Error(`The feed answered ${status}.`);
  if (output.cut) throw new Error(`The feed is longer than ${maxBytes} bytes. Raise maxBytes.`);
  try {
    return JSON.parse(output.text);
  } catch (cause) {
    throw new Error('The feed is not valid JSON.', { cause });
  }
}

export class Feed extends ServiceType<Options> {
  static override kind = 'mass';
  static override defaultPort = 80;
  static override optionsSchema = schema;
  static override load = loadBrowser;

  override async doMassCheck(services: Service<Options>[]): Promise<void> {
    // Where teams have feeds of their own, one team's must not score another.
    const feeds = new Map<string, Service<Options>[]>();
    for (const service of services) {
      const { host, port, options } = service;
      const address = options.url.startsWith('/') ? `${host} ${port} ${options.url}` : options.url;
      if (!feeds.get(address)?.push(service)) feeds.set(address, [service]);
    }
    const outcomes = await Promise.allSettled([...feeds.values()].map((readers) => this.score(readers)));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  private async score(services: Service<Options>[]): Promise<void> {
    if (!services[0]) return;
    const entries = entriesOf(await download(services[0]));
    for (const service of services) {
      const given = entries.get(String(service.team.number)) ?? entries.get(service.team.name);
      const entry = entrySchema.safeParse(entryOf(given)).data;
      const byStatus =
        entry?.status && { up: service.points, partial: service.points / 2, down: 0 }[entry.status];
      const points = entry?.points ?? entry?.score ?? byStatus;
      this.log(service, 'read', points !== undefined);
      // A team with no usable entry is left unscored, which makes it void.
      if (!entry || points === undefined) continue;
      const shortfall =
        points < service.points
          ? `The feed gives your team ${points} of ${service.points} points.`
          : undefined;
      this.reportScore(service, points, { status: entry.status, error: entry.error ?? shortfall });
    }
  }
}
