import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Pool } from 'undici';
import type { Verdict } from '@roundcall/core';
import { Queues } from '@roundcall/queue';
import { cpuSeconds, Process, until } from '../engine/processes.js';
import { startNginx } from '../lab/nginx.js';
import { startOpenSsh } from '../lab/openssh.js';
import { startRedis } from '../lab/redis.js';
import { startServer } from '../lab/server.js';
import { alternate, inParallel, ratios, spread, table, type Settings } from './figures.js';

const host = '127.0.0.1';
const secret = 'the-secret-of-the-benchmark-0123456789';
const servicesPerTeam = 20;

const blackboxModules = `modules:
  tcp: { prober: tcp, timeout: 20s, tcp: { preferred_ip_protocol: ip4 } }
  http: &web
    prober: http
    timeout: 20s
    http: { preferred_ip_protocol: ip4, fail_if_body_not_matches_regexp: [Welcome], tls_config: { insecure_skip_verify: true } }
  https: *web
`;

async function perCpuSecond(pid: number, count: number, work: () => Promise<unknown>): Promise<number> {
  const before = cpuSeconds(pid);
  await work();
  return count / (cpuSeconds(pid) - before);
}

/** One process for each check. Only the CPU of those processes counts, not that of starting them. */
async function processPerCheck(
  count: number,
  [program, ...args]: string[],
  env: object = {},
): Promise<number> {
  const reaped = () =>
    readFileSync('/proc/self/stat', 'utf8')
      .split(' ')
      .slice(15, 17)
      .reduce((sum, ticks) => sum + Number(ticks) / 100, 0);
  const before = reaped();
  await inParallel(count, 4, () => promisify(execFile)(program, args, { env: { ...process.env, ...env } }));
  return count / (reaped() - before);
}

export async function run({ quick }: Settings): Promise<string> {
  const [web, secure, ssh, redis, blackbox] = await Promise.all([
    startNginx(),
    startNginx({ tls: true }),
    startOpenSsh({ config: 'MaxStartups 1000' }),
    startRedis(),
    startServer({
      prepare: ({ port, write }) => [
        'sh',
        '-c',
        'echo $$ >pid; exec "$@"',
        'sh',
        'prometheus-blackbox-exporter',
        `--config.file=${write('modules.yml', blackboxModules)}`,
        `--web.listen-address=${host}:${port}`,
      ],
    }),
  ]);
  const blackboxPid = Number(readFileSync(`${blackbox.dir}/pid`, 'utf8'));
  const scraper = new Pool(`http://${host}:${blackbox.port}`, { connections: 50 });
  const worker = new Process(['worker'], {
    env: { ROUNDCALL_SECRET: secret, ROUNDCALL_REDIS_URL: redis.url },
  });
  const queues = await Queues.open({ queueUrl: redis.url, secret }, console);
  let verdicts: Verdict[] = [];
  const results = await queues.results.consume({
    concurrency: 1,
    handle: async (batch) => void verdicts.push(...batch.verdicts),
    forged: () => undefined,
  });
  let round = 0;

  async function roundcall(type: string, port: number, count: number, extra: object): Promise<void> {
    const [seed, canaries] = [`seed${++round}`, []];
    const jobs = Array.from({ length: count / servicesPerTeam }, (_, number) => {
      const check = {
        round,
        team: { number, name: `Team ${number}`, info: {} },
        type,
        host,
        port,
        points: 1,
        timeoutMs: 20_000,
        options: {},
        seed,
        ...extra,
      };
      const checks = Array.from({ length: servicesPerTeam }, (__, index) => ({
        ...check,
        service: `service${index}`,
      }));
      return { id: `r${round}-team${number}`, round, seed, mass: false, canaries, checks };
    });
    verdicts = [];
    await queues.scans.send(jobs, ({ id }) => id);
    await until(
      'every verdict',
      async () => verdicts.length >= count && (await queues.scans.pending()).size === 0,
      300_000,
    );
    const failure = verdicts.find(({ status }) => status !== 'up');
    if (failure) throw new Error(`A ${type} check was ${failure.status}: ${failure.error}`);
  }

  async function probe(type: string, port: number): Promise<void> {
    const target = type === 'tcp' ? `${host}:${port}` : `${type}://${host}:${port}/`;
    const { body } = await scraper.request({ method: 'GET', path: `/probe?module=${type}&target=${target}` });
    if (!(await body.text()).includes('probe_success 1'))
      throw new Error(`blackbox exporter's ${type} probe failed.`);
  }

  const page = { options: { contains: 'Welcome' } };
  const login = { credentials: { username: 'alice', password: 'wonderland' }, options: { command: 'id' } };
  const askPass = {
    SSH_ASKPASS: ssh.write('askpass', '#!/bin/sh\necho wonderland\n', 0o755),
    SSH_ASKPASS_REQUIRE: 'force',
  };
  const openssh = [
    'ssh',
    '-F',
    '/dev/null',
    '-o',
    'StrictHostKeyChecking=no',
    '-o',
    'UserKnownHostsFile=/dev/null',
    '-o',
    'PubkeyAuthentication=no',
    '-p',
    String(ssh.port),
    `alice@${host}`,
    'id',
  ];
  const curl = (url: string) => () => processPerCheck(100, ['curl', '-fsk', '--noproxy', '*', url]);
  const cases = [
    { type: 'http', port: web.port, count: 20_000, extra: page, client: curl(`http://${host}:${web.port}/`) },
    { type: 'tcp', port: web.port, count: 20_000, extra: {} },
    {
      type: 'https',
      port: secure.port,
      count: 2000,
      extra: page,
      client: curl(`https://${host}:${secure.port}/`),
    },
    {
      type: 'ssh',
      port: ssh.port,
      count: 80,
      extra: login,
      client: () => processPerCheck(20, openssh, askPass),
    },
  ].filter(({ type }) => process.env.BENCH_TYPES?.split(',').includes(type) ?? true);

  const rows = [];
  try {
    await worker.url();
    for (const { type, port, count: full, extra, client } of cases) {
      const count = quick ? full / 2 : full;
      const bare = fork(fileURLToPath(new URL('bare-loop.js', import.meta.url)), [type, String(port)]);
      const samples = await alternate(quick ? 3 : 5, {
        worker: () => perCpuSecond(worker.pid, count, () => roundcall(type, port, count, extra)),
        ...(type !== 'ssh' && {
          blackbox: () =>
            perCpuSecond(blackboxPid, count / 4, () => inParallel(count / 4, 50, () => probe(type, port))),
        }),
        bare: () =>
          perCpuSecond(
            bare.pid!,
            count / 2,
            () => (bare.send({ count: count / 2, width: 50 }), once(bare, 'message')),
          ),
        ...(client && { client }),
      } as Record<string, () => Promise<number>>).finally(() => bare.kill());
      const cell = (name: string) => (samples[name] ? spread(samples[name]) : '');
      const peer = samples.blackbox ? 'blackbox exporter' : 'OpenSSH';
      rows.push([
        type.toUpperCase(),
        cell('client'),
        cell('blackbox'),
        cell('worker'),
        cell('bare'),
        `${spread(ratios(samples.worker, samples.blackbox ?? samples.client), 2)} × ${peer}`,
      ]);
    }
  } finally {
    await Promise.all([worker.stop(), results.close(), scraper.close()]);
    await queues.close();
    await Promise.all([web, secure, ssh, redis, blackbox].map((server) => server.remove()));
  }
  return table(
    ['', 'curl or OpenSSH', 'blackbox exporter', 'roundcall worker', 'bare library', 'worker ÷ peer'],
    rows,
  );
}
