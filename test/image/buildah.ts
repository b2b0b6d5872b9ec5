import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { repository } from '../engine/processes.js';
import { condaProgram } from '../lab/conda.js';

export const programs = {
  buildah: condaProgram('buildah', 'buildah'),
  runc: condaProgram('buildah', 'runc'),
  node: condaProgram('node-24', 'node'),
};
/** The base image and each layer are kept here, so that only the first run is slow. */
export const storage = '/var/tmp/roundcall-image';

const base = 'localhost/roundcall-base';
const prefixOf = (program: string): string => dirname(dirname(program));
const flags = ['--root', `${storage}/layers`, '--runroot', `${storage}/run`, '--storage-driver', 'overlay'];
const policy = ['--signature-policy', `${prefixOf(programs.buildah)}/etc/containers/policy.json`];

/** Gives the last line that it printed. */
export function buildah(...args: string[]): string {
  return execFileSync(programs.buildah, [...flags, ...args], {
    encoding: 'utf8',
    stdio: ['ignore', args[0] === 'build' ? 2 : 'pipe', 2],
    env: { ...process.env, PATH: `${process.env.PATH}:${dirname(programs.buildah)}` },
  })?.trim();
}

/** Stands for node:24-trixie-slim, with no container registry: Debian 13, conda-forge's Node and the user 1000. */
function makeBase(): void {
  const root = `${storage}/base`;
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  execFileSync('debootstrap', ['--variant=minbase', 'trixie', root], { stdio: ['ignore', 2, 2] });
  execFileSync('chroot', [root, 'sh', '-c', 'useradd --uid 1000 --create-home node && apt-get clean']);
  const node = prefixOf(programs.node);
  cpSync(node, root + node, { recursive: true, verbatimSymlinks: true });
  for (const name of ['node', 'npm', 'npx'])
    symlinkSync(`${node}/bin/${name}`, `${root}/usr/local/bin/${name}`);

  const container = buildah('from', ...policy, 'scratch');
  buildah('config', '--env', 'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin', container);
  // npm in the image must trust what npm on this machine does.
  if (process.env.NODE_EXTRA_CA_CERTS) {
    copyFileSync(process.env.NODE_EXTRA_CA_CERTS, `${root}/etc/extra-ca.crt`);
    buildah('config', '--env', 'NODE_EXTRA_CA_CERTS=/etc/extra-ca.crt', container);
  }
  buildah('add', '--quiet', container, root, '/');
  buildah('commit', ...policy, '--quiet', '--rm', container, base);
  rmSync(root, { recursive: true });
}

/** As root, buildah raises these limits for each step, which takes CAP_SYS_RESOURCE. The build needs no more than ours. */
function ownLimits(): string[] {
  const limits = readFileSync('/proc/self/limits', 'utf8');
  return Object.entries({ nofile: 'open files', nproc: 'processes' }).flatMap(([name, row]) => {
    const hard = new RegExp(`^Max ${row} +\\S+ +(\\d+)`, 'm').exec(limits)?.[1] ?? -1;
    return ['--ulimit', `${name}=${hard}:${hard}`];
  });
}

/** Builds deploy/Dockerfile from this checkout, and makes a container of it. */
export function buildContainer(): string {
  if (spawnSync(programs.buildah, [...flags, 'inspect', '--type', 'image', base]).status !== 0) makeBase();
  buildah(
    ...[
      'build',
      ...policy,
      '--layers',
      '--pull=never',
      '--network',
      'host',
      '--build-arg',
      `NODE_IMAGE=${base}`,
    ],
    ...ownLimits(),
    ...['--file', `${repository}deploy/Dockerfile`, '--tag', 'localhost/roundcall', repository],
  );
  return buildah('from', ...policy, '--pull=never', 'localhost/roundcall');
}
