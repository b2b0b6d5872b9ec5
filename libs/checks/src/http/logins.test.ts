import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import type { Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { testCheck } from '@roundcall/core';
import { challengesIn, digestAuthorization } from '@roundcall/network/http';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startApache } from '../../../../test/lab/apache.js';
import { curl } from '../../../../test/lab/clients.js';
import { listen, replyWith } from '../../../../test/lab/listen.js';
import { needs } from '../../../../test/lab/needs.js';
import { ntlmAcceptor } from '../../../../test/lab/ntlm-acceptor.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { Http } from './http.js';

const errorOf = async (port: number, options: object, username: string, password: string) =>
  (await testCheck(Http, { port, options: { contains: 'Welcome', ...options }, username, password })).error;

async function expectAgreement(
  port: number,
  path: string,
  username: string,
  right: string,
  flag = '--anyauth',
) {
  for (const password of [right, 'guess']) {
    const { ok } = await curl(flag, '-Lu', `${username}:${password}`, `http://127.0.0.1:${port}${path}`);
    expect(ok).toBe(password === right);
    expect(await errorOf(port, { path }, username, password)).toEqual(
      ok ? null : expect.stringMatching(/answered 401: it rejected the login/),
    );
  }
}

describe.runIf(needs('apache2', 'curl'))('against Apache', () => {
  let apache: LabServer;
  const users = { alice: 'wonderland', zoë: 'pä"ss:wörd✓' };
  const realms = { digest: 'staff', odd: 'Staff, only' };
  beforeAll(async () => {
    apache = await startApache(({ write }) =>
      Object.entries(realms)
        .map(([folder, realm]) => {
          write(`www/${folder}/a b.html`, 'Welcome');
          const lines = Object.entries(users).map(
            ([name, password]) =>
              `${name}:${realm}:${createHash('md5').update(`${name}:${realm}:${password}`).digest('hex')}\n`,
          );
          return `<Location /${folder}>\nAuthType Digest\nAuthName ${JSON.stringify(realm)}
            AuthUserFile ${write(`${folder}.users`, lines.join(''))}\nRequire valid-user\n</Location>`;
        })
        .join('\n'),
    );
  });
  afterAll(() => apache.remove());

  test.each([
    ['/digest/a%20b.html', 'alice'],
    ['/digest/a%20b.html?x=1,2', 'zoë'],
    ['/odd/a%20b.html', 'alice'],
  ] as const)('agrees with curl on Digest at %s for %s', (path, username) =>
    expectAgreement(apache.port, path, username, users[username]),
  );

  test('logs every step in', async () => {
    const path = '/digest/a b.html';
    expect(
      await errorOf(apache.port, { steps: [{ path }, { path, body: 'a=b' }] }, 'alice', 'wonderland'),
    ).toBeNull();
  });
});

/** Asks for a login as IIS does, with a page of its own in each refusal. */
function startIis(offers: string[], scheme: string): Promise<number> {
  const logins = new WeakMap<Socket, ReturnType<typeof ntlmAcceptor>>();
  return listen(
    createServer(async (request, reply) => {
      const { socket, headers, url } = request;
      const body = await text(request);
      const [given, token = ''] = headers.authorization?.split(' ') ?? [];
      if (!logins.has(socket)) logins.set(socket, ntlmAcceptor());
      const answer = given === scheme && logins.get(socket)!(token);
      if (answer === true && url === '/old') reply.writeHead(302, { location: '/' }).end();
      else if (answer === true) reply.end(`Welcome ${body}`);
      else
        reply
          .writeHead(401, { 'www-authenticate': answer ? `${scheme} ${answer}` : offers })
          .end('Welcome? No.');
    }),
  );
}

describe.runIf(needs('curl'))('NTLM', () => {
  test.each([
    [['NTLM'], 'alice', '/'],
    [['Negotiate', 'NTLM'], 'CORP\\alice', '/'],
    [['Basic realm="a, NTLM"', 'NTLM'], 'alice@corp.test', '/old'],
  ])('agrees with curl on an offer of %j for %s', async (offers, username, path) =>
    expectAgreement(await startIis(offers, 'NTLM'), path, username, 'wonderland', '--ntlm'),
  );

  test('goes under Negotiate too, and sends the body', async () => {
    const port = await startIis(['Negotiate'], 'Negotiate');
    expect(await errorOf(port, { body: 'a=b', contains: 'Welcome a=b' }, 'alice', 'wonderland')).toBeNull();
  });
});

test.each([
  ['Bearer realm="api"', /lacks \("bearer"\)\. Allow Basic, Digest or NTLM/],
  ['Digest nonce="1", algorithm=SHA-3', /lacks \("digest"\)/],
  ['Negotiate', /If only Kerberos is allowed, allow NTLM too/],
])('says what to allow in place of %s', async (offer, advice) => {
  const port = await replyWith(`HTTP/1.1 401 No\r\nWWW-Authenticate: ${offer}\r\n\r\n`);
  expect(await errorOf(port, {}, 'alice', 'wonderland')).toMatch(advice);
});

test.each([
  ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
  ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
])('gives the %s response of RFC 7616, 3.9.1', (algorithm, response) => {
  const [challenge] = challengesIn([
    'WWW-Authenticate',
    `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`,
  ]);
  const login = { username: 'Mufasa', password: 'Circle of Life' };
  const request = { method: 'GET', path: '/dir/index.html' };
  expect(
    digestAuthorization(challenge!, login, request, 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ'),
  ).toContain(`response="${response}"`);
});

test('reads any quoted value out of a list of challenges', () => {
  fc.assert(
    fc.property(fc.string(), (realm) => {
      const header = `Negotiate YQ==, Digest realm="${realm.replace(/["\\]/g, '\\$&')}", stale = true, NTLM`;
      expect(challengesIn(['WWW-Authenticate', header])).toEqual([
        { scheme: 'negotiate', token: 'YQ==', parameters: new Map() },
        { scheme: 'digest', parameters: new Map(Object.entries({ realm, stale: 'true' })) },
        { scheme: 'ntlm', parameters: new Map() },
      ]);
    }),
  );
});
