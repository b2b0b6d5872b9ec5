import { randomUUID } from 'node:crypto';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { mismatch, NetworkType, outputOptions, quote, rejectedLogin, tlsOption } from '@roundcall/network';
import { basicAuthorization, loadBrowser, Visit, type PageRequest } from '@roundcall/network/http';

const schema = z
  .strictObject({
    index: z
      .string()
      .min(1)
      .optional()
      .describe(
        "An index to search. The output is the search's JSON, or without an index the server's description of itself.",
      ),
    query: z
      .string()
      .optional()
      .describe('A search in the query string syntax, such as `user:alice`, which must find a document.'),
    write: z
      .boolean()
      .default(false)
      .describe('Also stores a document in the index, reads it back and deletes it.'),
    tls: tlsOption,
    ...outputOptions,
  })
  .refine(({ index, query, write }) => index || !(query || write), '`query` and `write` need an `index`.');
type Options = z.infer<typeof schema>;

// The parts of the API's answers that are judged.
interface Answer {
  version?: { number?: unknown };
  status?: unknown;
  error?: { reason?: unknown };
  _id?: unknown;
  found?: unknown;
}

// Parsed JSON can take fifty times its size, so a longer answer is judged by its start.
const maxParsedBytes = 64 * 1024;

function parse(body: Buffer): Answer {
  try {
    return body.length > maxParsedBytes ? {} : (Object(JSON.parse(body.toString())) as Answer);
  } catch {
    return {};
  }
}

class Api {
  private readonly visit: Visit;

  constructor(
    private readonly service: Service<Options>,
    onConnect: (ok: boolean) => void,
  ) {
    this.visit = new Visit(service, { ...service.options, onConnect });
  }

  /** Throws a sentence for any status but 2xx, unless that is `allowed`. */
  async call(
    request: PageRequest,
    { judged = false, allowed = false } = {},
  ): Promise<{ answer: Answer; problem?: string; start: string }> {
    const { options, username } = this.service;
    const headers = {
      Accept: 'application/json',
      'Content-Type': 'application/json',
      ...basicAuthorization(this.service),
    };
    const { status, output } = await this.visit.open(
      { ...request, headers },
      { maxBytes: judged ? options.maxBytes : maxParsedBytes, keep: true },
    );
    const body = output.bytes;
    const answer = parse(body);
    if (status >= 300 && !allowed) {
      if (status === 401)
        throw new Error(
          username
            ? rejectedLogin('Elasticsearch', username)
            : 'Elasticsearch asks for a login, and this check has none.',
        );
      const reason = typeof answer.error?.reason === 'string' ? `: ${quote(answer.error.reason)}` : '';
      throw new Error(`${request.method ?? 'GET'} ${request.path} answered ${status}${reason}.`);
    }
    return {
      answer,
      problem: judged ? mismatch(options, body) : undefined,
      start: body.toString('utf8', 0, 4096),
    };
  }
}

async function writeAndReadBack(api: Api, index: string): Promise<void> {
  const token = randomUUID();
  const path = `${index}/_doc/${token}`;
  // It has no fields, so that a strict mapping takes it too.
  await api.call({ method: 'PUT', path, body: '{}' });
  const { answer } = await api.call({ path });
  await api.call({ method: 'DELETE', path }, { allowed: true });
  // An index may be set to keep no source.
  if (answer.found !== true || answer._id !== token)
    throw new Error('Elasticsearch took a document, but did not give it back.');
}

export class Elasticsearch extends NetworkType<Options> {
  static override defaultPort = 9200;
  static override optionsSchema = schema;
  static override load = loadBrowser;

  override async doCheck(service: Service<Options>): Promise<void> {
    const api = new Api(service, (ok) => this.log(service, 'connect', ok));
    const { index, query, write } = service.options;
    if (!index)
      return this.judge(service, await this.step(service, 'query', describeItself(api, service.host)));

    const base = `/${encodeURIComponent(index)}`;
    if (write) await this.step(service, 'write', writeAndReadBack(api, base));
    const path = `${base}/_search${query ? `?q=${encodeURIComponent(query)}` : ''}`;
    const { start, problem } = await this.step(service, 'search', api.call({ path }, { judged: true }));
    const hits = /"hits"\s*:\s*\[\s*([{\]])/.exec(start)?.[1];
    if (!hits) this.judge(service, `GET ${path} answered, but not with search results.`);
    else if (query && hits === ']')
      this.judge(service, `The search of ${index} for "${query}" found nothing.`);
    else this.judge(service, problem && `The search of ${index} worked, but its result ${problem}.`);
  }
}

/** Resolves to why the server, taken as a whole, fails. */
async function describeItself(api: Api, host: string): Promise<string | undefined> {
  const { answer, problem } = await api.call({ path: '/' }, { judged: true });
  if (typeof answer.version?.number !== 'string') return `${host} answered, but not as Elasticsearch does.`;
  if (problem) return `Elasticsearch answered, but its description of itself ${problem}.`;
  const health = await api.call({ path: '/_cluster/health' }, { allowed: true });
  const failing = health.answer.status === 'red' || health.answer.status === 503;
  return failing
    ? "Elasticsearch answered, but the cluster's health is red: some data cannot be read."
    : undefined;
}
