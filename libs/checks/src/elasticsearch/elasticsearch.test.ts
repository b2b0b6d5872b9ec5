import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { testCheck } from '@roundcall/core';
import { expect, test } from 'vitest';
import { listen, replyWith } from '../../../../test/lab/listen.js';
import { Elasticsearch } from './elasticsearch.js';

/** Debian has no Elasticsearch, so this follows the reference of its REST API. */
async function start({ health = 'yellow', forgets = false } = {}) {
  const documents = new Map<string, unknown>([['1', { user: 'alice' }]]);
  const server = createServer(async (request, response) => {
    const send = (status: number, body: object) => void response.writeHead(status).end(JSON.stringify(body));
    const url = new URL(request.url!, 'http://localhost');
    const [, index, action, id = ''] = url.pathname.split('/');
    if (request.headers.authorization !== `Basic ${btoa('elastic:changeme')}`)
      return send(401, { status: 401 });
    if (!index)
      return send(200, {
        cluster_name: 'logs',
        version: { number: '8.15.0' },
        tagline: 'You Know, for Search',
      });
    if (index === '_cluster') return send(200, { status: health });
    if (index !== 'events') return send(404, { error: { reason: `no such index [${index}]` }, status: 404 });
    if (action === '_search') {
      const term = url.searchParams.get('q')?.split(':').at(-1) ?? '';
      const hits = [...documents.values()].filter((document) => JSON.stringify(document).includes(term));
      return send(200, {
        hits: { total: { value: hits.length }, hits: hits.map((_source) => ({ _source })) },
      });
    }
    if (request.method === 'PUT') documents.set(id, forgets ? {} : JSON.parse(await text(request)));
    if (request.method === 'DELETE') documents.delete(id);
    send(request.method === 'PUT' ? 201 : 200, { _source: documents.get(id) });
  });
  const port = await listen(server);
  const errorOf = async (options: Record<string, unknown> = {}, password = 'changeme') =>
    (await testCheck(Elasticsearch, { port, options, username: 'elastic', password })).error;
  return { errorOf, documents };
}

test('passes a yellow cluster, and fails a red one', async () => {
  expect(await (await start()).errorOf({ contains: 'logs' })).toBeNull();
  expect(await (await start({ health: 'red' })).errorOf()).toMatch(/health is red/);
});

test('searches an index', async () => {
  const { errorOf } = await start();
  expect(await errorOf({ index: 'events', query: 'user:alice', contains: 'alice' })).toBeNull();
  expect(await errorOf({ index: 'events', query: 'user:bob' })).toMatch(/found nothing/);
  expect(await errorOf({ index: 'events', contains: 'bob' })).toMatch(/does not contain "bob"/);
  expect(await errorOf({ index: 'gone' })).toMatch(/answered 404: "no such index \[gone\]"/);
  expect(await errorOf({}, 'other')).toMatch(/rejected the login for elastic/);
});

test('writes a document, reads it back and removes it', async () => {
  const { errorOf, documents } = await start();
  expect(await errorOf({ index: 'events', write: true })).toBeNull();
  expect(documents.size).toBe(1);
  expect(await (await start({ forgets: true })).errorOf({ index: 'events', write: true })).toMatch(
    /did not give it back/,
  );
});

test('a web server is not Elasticsearch', async () => {
  const port = await replyWith('HTTP/1.1 200 OK\r\n\r\nnull');
  expect((await testCheck(Elasticsearch, { port })).error).toMatch(/not as Elasticsearch does/);
});
