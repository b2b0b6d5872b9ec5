import { beforeAll, describe, expect, test } from 'vitest';
import { kubernetesPrograms, startKubernetes, type LabKubernetes } from '../lab/kubernetes.js';
import { needs } from '../lab/needs.js';
import { ofKind, read, render, renderOutsideSite, renderSite } from './manifests.js';

const withComponent = (name: string) =>
  renderSite(`resources: [../example]\ncomponents: [../components/${name}]`);

/** Pod Security refuses only pods, so each workload also gives the pod that its controller would make. */
function withPods(resources: any[]): any[] {
  const pods = resources.flatMap(({ metadata, spec }) => {
    if (!spec?.template) return [];
    const claims = (spec.volumeClaimTemplates ?? []).map(({ metadata: { name } }: any) => ({
      name,
      persistentVolumeClaim: { claimName: name },
    }));
    const volumes = [...(spec.template.spec.volumes ?? []), ...claims];
    return { apiVersion: 'v1', kind: 'Pod', metadata, spec: { ...spec.template.spec, volumes } };
  });
  return [...resources, ...pods];
}

describe.runIf(needs(...kubernetesPrograms))('a real API server, with Pod Security restricted', () => {
  let cluster: LabKubernetes;
  const apply = (resources: any[], ...flags: string[]) =>
    cluster.kubectl(['apply', '-n', 'roundcall', '--validate=strict', '-f', '-', ...flags], resources);
  const rehearse = (resources: any[]) => apply(withPods(resources), '--dry-run=server');

  beforeAll(async () => {
    cluster = await startKubernetes();
    const commands = [...read('docs/deploy.md').matchAll(/^kubectl (\w+ namespace .*)$/gm)];
    expect(commands.map(([, args]) => cluster.kubectl(args!.split(' ')).status)).toEqual([0, 0]);
    return () => cluster.remove();
  });

  test.each([
    ['the example', () => render('example')],
    ["the guide's site for outside servers", renderOutsideSite],
    ['the backlog autoscaler', () => withComponent('backlog-autoscaler')],
  ])('admits %s, with no warning', (_, resourcesOf) => {
    const { status, stdout, stderr } = rehearse(resourcesOf());
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toMatch(/^pod\/roundcall-worker created/m);
  });

  test("refuses only the agent's pod when it mounts the host, as the guide says", () => {
    const refusals = rehearse(withComponent('host-mounts')).stderr.match(/^Error.*/gm);
    expect(refusals).toEqual([expect.stringMatching(/"roundcall-agent" is forbidden.*restricted.*hostPath/)]);
  });

  test('would refuse a misspelt field', () => {
    const [api] = ofKind(render('example'), 'Deployment');
    api.spec.template.spec.containers[0].readinessProbe.periodSecond = 5;
    expect(apply([api], '--dry-run=server').stderr).toMatch(/unknown field .*periodSecond/);
  });

  test('leaves the workers closed in while the placeholder for the database is unfilled', () => {
    const { status, stderr } = apply(render('outside'));
    expect(status).toBe(1);
    expect(stderr).toContain('REPLACE-WITH-THE-DATABASE-CIDR');
    const { items } = JSON.parse(
      cluster.kubectl(['get', '-n', 'roundcall', 'networkpolicy', '-o', 'json']).stdout,
    );
    expect(
      items.map(({ spec }: any) => spec).filter((spec: any) => spec.policyTypes.includes('Egress')),
    ).toEqual([
      {
        podSelector: { matchLabels: expect.objectContaining({ 'app.kubernetes.io/component': 'worker' }) },
        policyTypes: ['Egress'],
      },
    ]);
  });
});
