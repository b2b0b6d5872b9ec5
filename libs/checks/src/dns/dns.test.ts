import { execFileSync } from 'node:child_process';
import { isIP } from 'node:net';
import { testCheck } from '@roundcall/core';
import packet from 'dns-packet';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startBind } from '../../../../test/lab/bind.js';
import { runClient } from '../../../../test/lab/clients.js';
import { needs } from '../../../../test/lab/needs.js';
import type { LabServer } from '../../../../test/lab/server.js';
import { listenUdp } from '../../../../test/lab/listen.js';
import { Dns } from './dns.js';

describe.runIf(needs('named', 'dig'))('against BIND', () => {
  let bind: LabServer;
  const errorOf = async (options: Record<string, unknown>, host?: string) =>
    (await testCheck(Dns, { host, port: bind.port, options })).error;
  beforeAll(async () => {
    const many = Array.from({ length: 95 }, (_, index) => `many A 192.0.2.${index}`);
    const records = [
      'ns A 192.0.2.1',
      'www A 192.0.2.5',
      'www AAAA 2001:db8::5',
      'shop CNAME www',
      '@ MX 10 www',
      '@ TXT "v=spf1 -all"',
      String.raw`odd TXT "say \"hi\" \\ café;" "" "a\" \"b\255"`,
      'odd TXT "second"',
      String.raw`odd PTR Front\032Desk\.2\(é\)._ipp._tcp`,
      String.raw`odd CAA 0 issue "ca.test; a=\"b\""`,
      String.raw`Front\032Desk\.2\(é\)._ipp._tcp SRV 0 0 631 www`,
      'odd MX 0 .',
      'other CNAME odd',
      'xn--caf-dma CNAME www',
      '_dmarc TXT "v=DMARC1; p=none (for now)"',
    ];
    bind = await startBind({
      'team.test': [...records, '_ldap._tcp SRV 0 5 389 www', '@ CAA 0 issue "ca.test"', ...many].join('\n'),
      '2.0.192.in-addr.arpa': '5 PTR www.team.test.\n6 CNAME 6.0/25\n6.0/25 PTR shop.team.test.',
      '8.b.d.0.1.0.0.2.ip6.arpa': `5${'.0'.repeat(23)} PTR www.team.test.`,
    });
  });
  afterAll(() => bind.remove());

  test.each([
    ['A', 'www.team.test'],
    ['A', 'many.team.test'],
    ['AAAA', 'WWW.team.test.'],
    ['CNAME', 'shop.team.test'],
    ['MX', 'team.test'],
    ['NS', 'team.test'],
    ['SOA', 'team.test'],
    ['CAA', 'team.test'],
    ['TXT', 'team.test'],
    ['SRV', '_ldap._tcp.team.test'],
    ['A', 'shop.team.test'],
    ['TXT', 'odd.team.test'],
    ['TXT', 'other.team.test'],
    ['PTR', 'odd.team.test'],
    ['CAA', 'odd.team.test'],
    ['MX', 'odd.team.test'],
    ['SRV', String.raw`Front\032Desk\.2\(\195\169\)._ipp._tcp.team.test.`],
    ['PTR', '192.0.2.5'],
    ['PTR', '192.0.2.6'],
    ['PTR', '6.0/25.2.0.192.in-addr.arpa'],
    ['PTR', '2001:db8::5'],
  ])('finds the %s records of %s as dig prints them', async (record, query) => {
    const question = isIP(query) ? ['-x', query] : [query, record];
    for (const form of [
      ['+short'],
      ['+noall', '+answer'],
      ['+noall', '+answer', '+comments', '+question', '+multiline'],
    ]) {
      const answers = String(execFileSync('dig', [...form, '@127.0.0.1', `-p${bind.port}`, ...question]));
      expect(await errorOf({ query, record, answers })).toBeNull();
      if (form.length < 3)
        expect(await errorOf({ query, record, answers: answers.replace(/\S\n$/, 'x$&') })).toMatch(/lacks/);
    }
  });

  test('takes shorter spellings, an alias, TCP and IPv6', async () => {
    expect(await errorOf({ query: 'team.test', record: 'mx', answers: 'WWW.team.test' })).toBeNull();
    expect(await errorOf({ query: 'team.test', record: 'TXT', answers: 'v=spf1 -all' })).toBeNull();
    expect(
      await errorOf({ query: 'www.team.test', record: 'AAAA', answers: '2001:DB8:0::5' }, '::1'),
    ).toBeNull();
    expect(await errorOf({ query: 'shop.team.test', answers: ['192.0.2.5'], tcp: true })).toBeNull();
  });

  test.each([
    ['www.team.test', 'A', 'www 1h IN A 192.0.2.5 ; the web server'],
    ['www.team.test', 'A', '\tIN 60 A 192.0.2.5'],
    ['www.team.test', 'A', 'www.team.test. 60 A 192.0.2.5'],
    ['team.test', 'TXT', '@ IN TXT ( "v=spf1 "\n  "-all" )'],
    ['_dmarc.team.test', 'TXT', 'v=DMARC1; p=none (for now)'],
    ['café.team.test', 'A', '192.0.2.5'],
  ])('takes the %s %s record as a zone file or a person writes it: %j', async (query, record, answers) => {
    expect(await errorOf({ query, record, answers })).toBeNull();
    expect(await errorOf({ query, record, answers: answers.replace(/2\.5|all|none/, '2.9') })).toMatch(
      /lacks/,
    );
  });

  test.for<[string, boolean]>([
    ['require-server-cookie yes; nocookie-udp-size 128; minimal-responses yes; version none;', true],
    ['max-udp-size 512; message-compression no; rate-limit { responses-per-second 1; slip 1; };', true],
    ['allow-query { 192.0.2.1; };', false],
  ])('agrees with dig on a server with %s', async ([options, passes], { onTestFinished }) => {
    const answers = Array.from({ length: 40 }, (_, index) => `192.0.2.${index}`);
    const records = ['ns A 192.0.2.1', ...answers.map((address) => `www A ${address}`)].join('\n');
    const { port, remove } = await startBind({ 'team.test': records }, options);
    onTestFinished(remove);
    const { output } = await runClient('dig', ['+short', '@127.0.0.1', `-p${port}`, 'www.team.test']);
    expect(output.includes('192.0.2.39')).toBe(passes);
    for (const tcp of [false, false, true]) {
      const { status } = await testCheck(Dns, { port, options: { query: 'www.team.test', answers, tcp } });
      expect(status).toBe(passes ? 'up' : 'down');
    }
  });

  test('has a sentence for each failure', async () => {
    expect(await errorOf({ query: 'www.team.test', answers: '192.0.2.50' })).toMatch(
      /answered "192\.0\.2\.5", which lacks 192\.0\.2\.50\./,
    );
    expect(await errorOf({ query: 'gone.team.test' })).toMatch(/does not exist/);
    expect(await errorOf({ query: 'other.test' })).toMatch(/refused the query/);
    expect(await errorOf({ query: 'shop.team.test', record: 'MX' })).toMatch(/has no such record/);
    await bind.stop();
    expect(await errorOf({ query: 'www.team.test' })).toMatch(/refused the connection/);
  });
});

test.each([
  ['asks again without EDNS when the server is too old for it', 'www.team.test', 'up'],
  ['does not count the record of another name', 'other.test', 'down'],
])('%s', async (_name, name, status) => {
  const port = await listenUdp((query) => {
    const { id, additionals = [] } = packet.decode(query);
    const formatError = 1;
    return packet.encode({
      type: 'response',
      id,
      ...(additionals.length
        ? { flags: formatError }
        : { answers: [{ type: 'A', name, data: '192.0.2.5' }] }),
    });
  });
  expect((await testCheck(Dns, { port, options: { query: 'www.team.test' } })).status).toBe(status);
});
