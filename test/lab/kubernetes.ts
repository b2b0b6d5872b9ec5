import { spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { condaProgram } from './conda.js';
import { freePort, startServer, type Place } from './server.js';

export const kubectlProgram = condaProgram('kubernetes', 'kubectl');
const etcdProgram = condaProgram('kubernetes', 'etcd');
const apiServerProgram = condaProgram('kubernetes', 'kube-apiserver');
export const kubernetesPrograms = [kubectlProgram, etcdProgram, apiServerProgram];

export interface LabKubernetes {
  /** Runs kubectl as the cluster's administrator. Resources are given on its standard input. */
  kubectl(args: string[], resources?: object[]): SpawnSyncReturns<string>;
  remove(): Promise<void>;
}

function kubectlAt({ dir, port }: Place, args: string[], items?: object[]): SpawnSyncReturns<string> {
  const cluster = [
    '--server',
    `https://127.0.0.1:${port}`,
    '--certificate-authority',
    `${dir}/apiserver.crt`,
  ];
  return spawnSync(kubectlProgram, [...cluster, '--token', 'lab-token', ...args], {
    env: { HOME: dir },
    input: items && JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
    encoding: 'utf8',
  });
}

/** A real API server with its etcd. It validates and admits, but has no node, so nothing runs. */
export async function startKubernetes(): Promise<LabKubernetes> {
  const peers = `http://127.0.0.1:${await freePort()}`;
  const etcd = await startServer({
    prepare: ({ port }) => [
      ...[etcdProgram, '--listen-peer-urls', peers, '--listen-client-urls', `http://127.0.0.1:${port}`],
      ...['--advertise-client-urls', `http://127.0.0.1:${port}`],
    ],
  });
  const server = await startServer({
    async ready(place) {
      await new Promise((resolve) => setTimeout(resolve, 500));
      return kubectlAt(place, ['get', '--raw', '/readyz']).status === 0;
    },
    prepare({ dir, port, write }) {
      const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
      const key = write('accounts.key', privateKey.export({ type: 'sec1', format: 'pem' }));
      const flags = {
        'etcd-servers': `http://127.0.0.1:${etcd.port}`,
        'bind-address': '127.0.0.1',
        'advertise-address': '127.0.0.1',
        'secure-port': port,
        'cert-dir': dir,
        'endpoint-reconciler-type': 'none',
        'service-cluster-ip-range': '10.96.0.0/24',
        'token-auth-file': write('tokens.csv', 'lab-token,admin,1,system:masters\n'),
        'service-account-issuer': 'https://127.0.0.1',
        'service-account-key-file': key,
        'service-account-signing-key-file': key,
        // No controller runs to make a namespace's default account.
        'disable-admission-plugins': 'ServiceAccount',
      };
      return [apiServerProgram, ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)];
    },
  }).catch(async (error) => {
    await etcd.remove();
    throw error;
  });
  return {
    kubectl: (args, resources) => kubectlAt(server, args, resources),
    remove: async () => void (await Promise.all([server.remove(), etcd.remove()])),
  };
}
