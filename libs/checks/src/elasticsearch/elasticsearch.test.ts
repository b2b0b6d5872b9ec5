import { testCheck } from '@roundcall/core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { curl } from '../../../../test/lab/clients.js';
import { replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { startNginx } from '../../../../test/lab/nginx.js';
import { openSearchProgram, startOpenSearch } from '../../../../test/lab/opensearch.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { Elasticsearch } from './elasticsearch.js';

describe.runIf(needs('root', openSearchProgram, 'curl', 'nginx', 'openssl'))('against OpenSearch', () => {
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

  test.each<[string, object, boolean]>([
    ['read-only', { settings: { 'blocks.write': true } }, false],
    ['strict', { mappings: { dynamic: 'strict' } }, true],
    ['sourceless', { mappings: { _source: { enabled: false } } }, true],
  ])('agrees with curl on writing to a %s index', async (index, settings, passes) => {
    await call('PUT', `/${index}`, settings);
    expect((await call('PUT', `/${index}/_doc/1`, {})).ok).toBe(passes);
    expect(await errorOf({ index, write: true })).toEqual(
      passes ? null : expect.stringMatching(/answered 403: .*blocked/),
    );
    expect(await errorOf({ index })).toBeNull();
  });

  // The lab's OpenSearch has no security plugin, so nginx gives it TLS and logins.
  test.for<[string, string, RegExp?]>([
    ['ssl_protocols TLSv1.3; gzip on; gzip_types *;', 'chängeme'],
    ['location /_cluster { deny all; }', 'chängeme'],
    ['', 'guess', /rejected the login for elastic/],
  ])(
    'agrees with curl behind %j with the password %s',
    async ([settings, password, problem], { onTestFinished }) => {
      const { port, remove } = await startNginx({
        tls: true,
        files: { users: 'elastic:{PLAIN}chängeme' },
        config: `auth_basic logs; auth_basic_user_file www/users; ${settings}
        location / { proxy_pass http://127.0.0.1:${server.port}; }`,
      });
      onTestFinished(remove);
      expect((await curl('-u', `elastic:${password}`, `https://127.0.0.1:${port}`)).ok).toBe(!problem);
      const service = { port, username: 'elastic', password, options: { tls: true }, timeoutMs: 60_000 };
      expect((await testCheck(Elasticsearch, service)).error).toEqual(
        problem ? expect.stringMatching(problem) : null,
      );
    },
  );

  test('fails a red cluster', async () => {
    await call('PUT', '/lost?wait_for_active_shards=0', {
      settings: { 'routing.allocation.require._name': 'gone' },
    });
    await expect.poll(errorOf, { timeout: 30_000 }).toMatch(/health is red/);
  });
});

test('fails a server that takes a document and loses it', async () => {
  const port = await replyWith('HTTP/1.1 200 OK\r\n\r\n{}');
  const { error } = await testCheck(Elasticsearch, { port, options: { index: 'events', write: true } });
  expect(error).toMatch(/did not give it back/);
});

test('a web server is not Elasticsearch', async () => {
  const port = await replyWith('HTTP/1.1 200 OK\r\n\r\nnull');
  expect((await testCheck(Elasticsearch, { port })).error).toMatch(/not as Elasticsearch does/);
});
