import { describe, expect, onTestFinished, test } from 'vitest';
import { roundcall } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { needs } from '../lab/needs.js';
import { startNginx } from '../lab/nginx.js';

describe.runIf(needs('nginx', 'openssl'))('a check that ends with its TLS handshake', () => {
  test.each(['TLSv1.2', 'TLSv1.3'])('leaves its process whole, under %s', async (version) => {
    const server = await startNginx({ tls: true, config: `ssl_protocols ${version};` });
    const workspace = new Workspace();
    onTestFinished(async () => void (workspace.remove(), await server.remove()));
    const target = { host: '127.0.0.1', port: server.port };
    const file = workspace.write('competition.yaml', {
      name: 'Teardown',
      teams: 20,
      services: [
        { name: 'tcp', type: 'tcp', ...target, options: { tls: true } },
        {
          name: 'expiry',
          type: 'agent',
          ...target,
          options: { check: 'tls', instance: { days_warning: 0 } },
        },
      ],
    });
    // glibc then overwrites what is freed, so that a later use of it crashes every time.
    const { stdout } = await roundcall(['scan', file, '--json'], { env: { MALLOC_PERTURB_: '165' } });
    expect(JSON.parse(stdout).results.map(({ status, error }: any) => error ?? status)).toEqual(
      Array(40).fill('up'),
    );
  });
});
