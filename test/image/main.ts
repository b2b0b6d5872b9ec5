// Builds the image, and plays a round from it as the manifests would run it. See docs/deploy.md.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { podOf, render } from '../deploy/manifests.js';
import { repository, until } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { buildah, buildContainer, programs, storage } from './buildah.js';

const token = 'the-staff-token-of-the-image-test';
const workspace = new Workspace();
const name = `roundcall-${process.pid}`;
const runcFlags = ['--root', workspace.path('runc')];
const runc = (...args: string[]): string =>
  execFileSync(programs.runc, [...runcFlags, ...args], {
    cwd: workspace.dir,
    encoding: 'utf8',
    stdio: 'pipe',
  });
const inside = (...command: string[]): string => runc('exec', name, ...command);

function get(path: string): string {
  const call = `fetch('http://127.0.0.1:8080${path}', { headers: { authorization: 'Bearer ${token}' } })`;
  return inside('node', '-e', `${call}.then((reply) => reply.text()).then(console.log)`);
}

function writeSite(): string {
  cpSync(`${repository}deploy/kubernetes/example/plugins`, workspace.path('site/plugins'), {
    recursive: true,
  });
  // The container has no network but its own loopback, so the engine's API is the team's server.
  const services = ['http', 'icmp', 'health'].map((type) => ({
    name: type,
    type,
    host: '127.0.0.1',
    ...(type !== 'icmp' && { port: 8080 }),
  }));
  workspace.write('site/competition.yaml', {
    name: 'Image',
    rounds: { count: 1 },
    plugins: ['plugins'],
    teams: 1,
    services,
  });
  return workspace.path('site');
}

/** The image's own user, command and variables, with no capability and the sysctls of the workers' pods. */
function writeBundle(container: string): void {
  const image = JSON.parse(buildah('inspect', container)).OCIv1.config;
  const [uid, gid] = image.User.split(':').map(Number);
  const { sysctls } = podOf(render('base'), 'worker').spec.securityContext;
  runc('spec');
  const spec = JSON.parse(readFileSync(workspace.path('config.json'), 'utf8'));
  spec.root = { path: buildah('mount', container), readonly: true };
  spec.process = {
    args: [
      ...image.Entrypoint,
      'up',
      '/etc/roundcall/competition.yaml',
      '--data',
      '/tmp/data',
      '--port',
      '8080',
    ],
    env: [...image.Env, `ROUNDCALL_ADMIN_TOKEN=${token}`],
    cwd: image.WorkingDir,
    user: { uid, gid },
    noNewPrivileges: true,
    capabilities: {},
  };
  spec.mounts.push(
    { destination: '/tmp', type: 'tmpfs', source: 'tmpfs' },
    { destination: '/etc/roundcall', type: 'bind', source: writeSite(), options: ['bind', 'ro'] },
  );
  spec.linux.sysctl = Object.fromEntries(sysctls.map(({ name, value }: any) => [name, value]));
  workspace.write('config.json', JSON.stringify(spec));
}

async function playRound(): Promise<void> {
  const engine = spawn(programs.runc, [...runcFlags, 'run', name], {
    cwd: workspace.dir,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const pipe of [engine.stdout, engine.stderr])
    pipe.on('data', (text) => (output += text)).pipe(process.stderr);
  const exited = once(engine, 'exit');
  try {
    await until('the round', () => engine.exitCode !== null || output.includes('Round 1 closed'), 180_000);
    assert.equal(engine.exitCode, null, 'The container stopped.');
    const { results } = JSON.parse(get('/api/v1/rounds/1/results'));
    const verdicts = Object.fromEntries(
      results.map(({ service, status, error }: any) => [service, error ?? status]),
    );
    assert.deepEqual(verdicts, { http: 'up', icmp: 'up', health: 'up' });
    assert.match(get('/'), /<script/);
    assert.match(output, /PostgreSQL 17.*\/usr\/lib\/postgresql/);
    assert.equal(inside('id', '-u').trim(), '1000');
    assert.throws(() => inside('touch', '/var/tmp/file'), /Read-only file system/);
    inside('ssh', '-V');
    inside('roundcall', 'verify', '--data', '/tmp/data');
    runc('kill', name, 'TERM');
    assert.deepEqual(await exited, [0, null]);
  } finally {
    runc('delete', '--force', name);
  }
}

const container = buildContainer();
try {
  writeBundle(container);
  await playRound();
  console.log(`The image played a round. Its layers are kept in ${storage}, which you may remove.`);
} finally {
  buildah('rm', container);
  workspace.remove();
}
