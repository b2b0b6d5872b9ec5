import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';
import { repository } from '../engine/processes.js';
import { Workspace } from '../engine/workspace.js';
import { kubectlProgram } from '../lab/kubernetes.js';

export const read = (path: string): string => readFileSync(repository + path, 'utf8');

/** What `kubectl kustomize` makes of a folder. */
export function render(folder: string): any[] {
  const text = execFileSync(kubectlProgram, ['kustomize', folder], {
    cwd: `${repository}deploy/kubernetes`,
    encoding: 'utf8',
  });
  return parseAllDocuments(text).map((document) => document.toJS());
}

/** The same for a site beside the shipped folders, with this kustomization.yaml and these files. */
export function renderSite(kustomization: string, files: Record<string, string> = {}): any[] {
  const workspace = new Workspace();
  try {
    cpSync(`${repository}deploy/kubernetes`, workspace.dir, { recursive: true });
    for (const [name, text] of Object.entries({ ...files, 'kustomization.yaml': kustomization }))
      workspace.write(`site/${name}`, text);
    return render(workspace.path('site'));
  } finally {
    workspace.remove();
  }
}

/** The site that docs/deploy.md gives for outside servers. */
export function renderOutsideSite(): any[] {
  const [, kustomization] = /```yaml\n([^`]*\.\.\/outside[^`]*)```/.exec(read('docs/deploy.md'))!;
  return renderSite(kustomization!, { 'postgres.crt': 'one CA', 'redis.crt': 'another' });
}

export const ofKind = (resources: any[], kind: string): any[] =>
  resources.filter((resource) => resource.kind === kind);

export const podOf = (resources: any[], component: string): any =>
  resources.find(({ spec, metadata }) => spec?.template && metadata.name === `roundcall-${component}`)?.spec
    .template;

export function selects({ matchLabels = {}, matchExpressions = [] }: any, labels: any): boolean {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(
      ({ key, operator, values }: any) => values.includes(labels[key]) === (operator === 'In'),
    )
  );
}
