import { createServer } from 'node:http';
import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { listen, replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { openSearchProgram, startOpenSearch } from '../../../../test/lab/opensearch.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { Elasticsearch } from './elasticsearch.js';

describe.runIf(needs('root', openSearchProgram, 'curl'))('against OpenSearch', () => {
  let server: LabServer;
  const call = (method: string, path: string, body?: object) =>
    curl(
      '-X',
      method,
      ...(body ? ['--json', JSON.stringify(body)] : []),
      `http://127.0.0.1:${server.port}${path}`,
    );
  const errorOf = async (options: Record<string, unknown> = {}) =>
    (await testCheck(Elasticsearch, { port: server.port, options, timeoutMs: 60_000 })).error;
  beforeAll(async () => {
    server = await startOpenSearch();
    await call('PUT', '/events/_doc/1?refresh=true', { user: 'alice', town: 'Zürich' });
  }, 180_000);
  afterAll(() => server.remove());

  test('passes a yellow cluster', async () => {
    expect((await call('GET', '/_cluster/health')).output).toContain('"yellow"');
    expect(await errorOf({ contains: 'logs' })).toBeNull();
  });

  test.each([
    [{ index: 'events', query: 'user:alice AND town:"Zürich"', contains: 'Zürich' }, null],
    [{ index: 'ev*,other*' }, null],
    [{ index: 'events', query: 'user:bob' }, /found nothing/],
    [{ index: 'events', contains: 'bob' }, /does not contain "bob"/],
    [{ index: 'gone' }, /answered 404: "no such index \[gone\]"/],
  ])('searches with %j', async (options, error) => {
    expect(await errorOf(options)).toEqual(error && expect.stringMatching(error));
  });

  test('writes a document, reads it back and removes it', async () => {
    expect(await errorOf({ index: 'events', write: true })).toBeNull();
    await call('POST', '/events/_refresh');
    expect((await call('GET', '/events/_count')).output).toContain('"count":1,');
  });

  test('agrees with curl on an index that is read-only', async () => {
    await call('PUT', '/archive', { settings: { 'blocks.write': true } });
    expect((await call('PUT', '/archive/_doc/1', {})).ok).toBe(false);
    expect(await errorOf({ index: 'archive', write: true })).toMatch(/answered 403: .*blocked/);
    expect(await errorOf({ index: 'archive' })).toBeNull();
  });

  test('fails a red cluster', async () => {
    await call('PUT', '/lost?wait_for_active_shards=0', {
      settings: { 'routing.allocation.require._name': 'gone' },
    });
    await expect.poll(errorOf, { timeout: 30_000 }).toMatch(/health is red/);
  });
});

// The lab's OpenSearch has no logins, so this stands in for one that does.
test.each([
  ['changeme', {}, null],
  ['other', {}, /rejected the login for elastic/],
  ['changeme', { index: 'events', write: true }, /did not give it back/],
])('logs in with %s for %j', async (password, options, problem) => {
  const server = createServer(({ headers }, reply) => {
    const allowed = headers.authorization === `Basic ${btoa('elastic:changeme')}`;
    reply.writeHead(allowed ? 200 : 401).end(JSON.stringify({ version: { number: '8.15.0' } }));
  });
  const { error } = await testCheck(Elasticsearch, {
    port: await listen(server),
    options,
    username: 'elastic',
    password,
  });
  expect(error).toEqual(problem && expect.stringMatching(problem));
});

test('a web server is not Elasticsearch', async () => {
  const port = await replyWith('HTTP/1.1 200 OK\r\n\r\nnull');
  expect((await testCheck(Elasticsearch, { port })).error).toMatch(/not as Elasticsearch does/);
});
