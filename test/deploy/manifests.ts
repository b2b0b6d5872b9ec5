import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';
import { repository } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { freePort } from '../lab/server.js';

export const read = (path: string): string => readFileSync(repository + path, 'utf8');

/** What `kubectl kustomize` makes of a folder. */
export async function render(folder: string): Promise<any[]> {
  // Some builds of kubectl ask the cluster for its version first, so this one is given a cluster that is not there.
  const workspace = new Workspace();
  const KUBECONFIG = workspace.write('config', {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'none',
    contexts: [{ name: 'none', context: { cluster: 'none' } }],
    clusters: [{ name: 'none', cluster: { server: `http://127.0.0.1:${await freePort()}` } }],
  });
  try {
    const text = execFileSync('kubectl', ['kustomize', folder], {
      cwd: `${repository}deploy/kubernetes`,
      env: { PATH: process.env.PATH, HOME: workspace.dir, KUBECONFIG },
      encoding: 'utf8',
    });
    return parseAllDocuments(text).map((document) => document.toJS());
  } finally {
    workspace.remove();
  }
}

export const podOf = (resources: any[], component: string): any =>
  resources.find(({ spec, metadata }) => spec?.template && metadata.name === `roundcall-${component}`)?.spec
    .template;

function watched(value: any, path: string, unread: Set<string>): any {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, inner]) => {
    unread.add(`${path}/${key}`);
    return [key, watched(inner, `${path}/${key}`, unread)];
  });
  return new Proxy(Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries), {
    get: (target, key) => (unread.delete(`${path}/${String(key)}`), target[key]),
  });
}

/** The schemas allow unknown fields. But their validators read every field that they know, so an unread one is unknown. */
export async function schemaErrors(resource: any): Promise<string[]> {
  const { apiVersion, kind } = resource;
  const [group, version] = (apiVersion.includes('/') ? apiVersion : `core/${apiVersion}`).split('/');
  const name = ['IoK8sApi', group.split('.')[0], version, kind]
    .map((part) => part[0].toUpperCase() + part.slice(1))
    .join('');
  const { validate } = await import(`${repository}node_modules/kubernetes-models/_schemas/${name}.mjs`);
  const unread = new Set<string>();
  // Kustomize wraps long base64 lines, which Kubernetes reads and the schema's pattern does not.
  const unwrapped = kind === 'Secret' ? JSON.parse(JSON.stringify(resource).replaceAll('\\n', '')) : resource;
  validate(watched(unwrapped, '', unread));
  return [
    ...(validate.errors ?? []).map(({ instancePath, keyword }: any) => `${instancePath} fails "${keyword}"`),
    ...[...unread].map((path) => `${path} is unknown`),
  ];
}

export function selects({ matchLabels = {}, matchExpressions = [] }: any, labels: any): boolean {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(
      ({ key, operator, values }: any) => values.includes(labels[key]) === (operator === 'In'),
    )
  );
}
