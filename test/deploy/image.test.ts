import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { registerBuiltInTypes } from '@roundcall/checks';
import { ServiceRegistry } from '@roundcall/core';
import { repository } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { needs } from '../lab/needs.js';
import { read } from './manifests.js';

const { version } = JSON.parse(read('package.json'));

test('the image installs the program of every built-in type', () => {
  registerBuiltInTypes();
  const packages = ServiceRegistry.names().flatMap((name) =>
    (ServiceRegistry.get(name)!.tools ?? []).map(({ debianPackage }) => debianPackage),
  );
  expect(packages).toContain('iputils-ping');
  const installed = /apt-get install (.*)/.exec(read('deploy/Dockerfile'))![1]!.split(' ');
  expect(installed).toEqual(expect.arrayContaining([...packages, 'postgresql', 'tini']));
});

test("the image has the Node that CI tests, and drops the npm copy only for its own Debian's PostgreSQL", () => {
  const dockerfile = read('deploy/Dockerfile');
  const [, node, debian] = /^ARG NODE_IMAGE=node:(\d+)-(\w+)-slim$/m.exec(dockerfile)!;
  expect(read('test/lab/conda/engine.txt')).toContain(`node-${node} nodejs=${node}`);
  expect(read('.ci/run')).toContain(`/node-${node}/bin`);
  // Another Debian has another PostgreSQL, which could not open the data folders of earlier images.
  expect(debian).toBe('trixie');
  expect(dockerfile).toContain(`VERSION_CODENAME=${debian} /etc/os-release; then rm`);
});

test("the manifests and Compose name this release's image", () => {
  expect(parse(read('deploy/kubernetes/base/kustomization.yaml')).images[0].newTag).toBe(version);
  expect(parse(read('deploy/compose.yaml'))['x-roundcall'].image).toBe(`roundcall:${version}`);
});

describe.runIf(needs('docker-compose'))('the Compose file', () => {
  const variables = {
    ROUNDCALL_SECRET: 'a-secret',
    POSTGRES_PASSWORD: 'database-password',
    REDIS_PASSWORD: 'queue-password',
    ROUNDCALL_SITE: `${repository}deploy/kubernetes/example`,
  };
  let noVariables: string;
  beforeAll(() => {
    const workspace = new Workspace();
    noVariables = workspace.write('.env', '');
    return () => workspace.remove();
  });
  // `config` checks the file against the Compose schema, and needs no engine.
  const config = (env: object) =>
    spawnSync('docker-compose', ['--env-file', noVariables, '-f', 'deploy/compose.yaml', 'config'], {
      cwd: repository,
      env: { PATH: process.env.PATH, DOCKER_HOST: `unix://${repository}no-engine.sock`, ...env },
      encoding: 'utf8',
    });

  test('is valid, and keeps workers from the database', () => {
    const { status, stdout, stderr } = config(variables);
    expect(status, stderr).toBe(0);
    const { worker, postgres, api } = parse(stdout).services;
    expect(JSON.stringify(api)).toContain('database-password');
    expect(JSON.stringify(worker)).not.toMatch(/database-password|competition/);
    expect(Object.keys(postgres.networks)).toEqual(['database']);
    expect(Object.keys(worker.networks)).not.toContain('database');
  });

  test.each(Object.keys(variables))('has no default for %s', (name) => {
    const { status, stderr } = config({ ...variables, [name]: undefined });
    expect(status).not.toBe(0);
    expect(stderr).toContain('Set it to');
  });
});
