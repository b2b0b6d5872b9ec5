import { BlockList, isIPv6 } from 'node:net';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { kubectlProgram } from '../lab/kubernetes.js';
import { needs } from '../lab/needs.js';
import { ofKind, podOf, read, render, renderOutsideSite, renderSite, selects } from './manifests.js';

const folders = ['in-cluster', 'outside', 'example'];

function within(cidr: string, address: string) {
  const [network = '', prefix] = cidr.split('/');
  if (isIPv6(network)) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(prefix));
  return list.check(address);
}

/** Whether the policies let a pod talk with a peer, which is a pod of the same namespace or an IPv4 address. */
function allows(resources: any[], component: string, way: 'Ingress' | 'Egress', peer: string, port: number) {
  const labels = podOf(resources, peer)?.metadata.labels;
  const admits = ({ podSelector, ipBlock }: any) =>
    labels
      ? podSelector && selects(podSelector, labels)
      : ipBlock && within(ipBlock.cidr, peer) && !ipBlock.except?.some((cidr: string) => within(cidr, peer));
  const policies = ofKind(resources, 'NetworkPolicy')
    .map(({ spec }) => spec)
    .filter((spec) => spec.policyTypes.includes(way))
    .filter((spec) => selects(spec.podSelector, podOf(resources, component).metadata.labels));
  const opens = ({ from, to, ports }: any) =>
    ((from ?? to)?.some(admits) ?? true) &&
    (ports?.some((entry: any) => entry.port <= port && port <= (entry.endPort ?? entry.port)) ?? true);
  return policies.length === 0 || policies.some((spec) => spec[way.toLowerCase()]?.some(opens));
}

describe.runIf(needs(kubectlProgram))('the Kubernetes manifests', () => {
  const rendered: Record<string, any[]> = {};
  beforeAll(() => {
    for (const folder of folders) rendered[folder] = render(folder);
  });

  test('every selector, port and volume refers to something', () => {
    const resources = rendered.example!;
    const pods = resources.flatMap(({ spec }) => spec?.template ?? []);
    const chosen = (selector: any) => pods.filter(({ metadata }) => selects(selector, metadata.labels));
    const names = resources.map(({ kind, metadata }) => `${kind} ${metadata.name}`);
    for (const { spec } of ofKind(resources, 'Service')) {
      const ports = chosen({ matchLabels: spec.selector }).map((pod) => pod.spec.containers[0].ports[0].name);
      expect(ports).toEqual([spec.ports[0].targetPort]);
    }
    for (const { spec } of ofKind(resources, 'PodDisruptionBudget'))
      expect(chosen(spec.selector)).toHaveLength(1);
    for (const { spec } of ofKind(resources, 'NetworkPolicy'))
      expect(chosen(spec.podSelector)).not.toEqual([]);
    const [{ spec: ingress }] = ofKind(resources, 'Ingress');
    const [{ spec: autoscaler }] = ofKind(resources, 'HorizontalPodAutoscaler');
    expect(names).toContain(`Service ${ingress.rules[0].http.paths[0].backend.service.name}`);
    expect(names).toContain(`Deployment ${autoscaler.scaleTargetRef.name}`);
    for (const { spec } of resources.filter(({ spec }) => spec?.template)) {
      expect(chosen(spec.selector)).toEqual([spec.template]);
      const { volumes = [], containers } = spec.template.spec;
      const offered = [...volumes, ...(spec.volumeClaimTemplates ?? []).map((claim: any) => claim.metadata)];
      const sorted = (list: any[] = []) => list.map(({ name }) => name).sort();
      expect(sorted(containers[0].volumeMounts)).toEqual(sorted(offered));
    }
  });

  test('every pod is unprivileged, and states its resources', () => {
    for (const { spec } of rendered.example!.flatMap(({ spec }) => spec?.template ?? [])) {
      expect(spec).toMatchObject({
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true },
        containers: [
          {
            securityContext: { readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
            resources: { requests: { cpu: expect.anything() }, limits: { memory: expect.anything() } },
          },
        ],
      });
    }
  });

  test.each(['in-cluster', 'outside'])('%s gives no secret a value', (folder) => {
    expect(ofKind(rendered[folder]!, 'Secret')).toEqual([]);
    const secrets = rendered[folder]!.flatMap(
      ({ spec }) => spec?.template?.spec.containers[0].env ?? [],
    ).filter(({ name }) => /SECRET|PASSWORD|TOKEN|AUTH|(DATABASE|REDIS)_URL/.test(name));
    expect(secrets.length).toBeGreaterThan(8);
    expect(secrets.filter(({ valueFrom }) => !valueFrom?.secretKeyRef)).toEqual([]);
  });

  test('a worker gets no key to the database, and no competition file', () => {
    const { containers, volumes } = podOf(rendered.example!, 'worker').spec;
    expect(containers[0].env.map(({ name }: any) => name)).toEqual([
      'ROUNDCALL_SECRET',
      'ROUNDCALL_REDIS_URL',
    ]);
    expect(volumes.filter(({ secret }: any) => secret)).toEqual([]);
  });

  test('the policies keep workers from the database in the cluster', () => {
    const resources = rendered['in-cluster']!;
    const clientsOf = (server: string, port: number) =>
      ['api', 'scheduler', 'worker', 'toolbox', 'agent'].filter(
        (client) =>
          allows(resources, client, 'Egress', server, port) &&
          allows(resources, server, 'Ingress', client, port),
      );
    expect(clientsOf('postgres', 5432)).toEqual(['api', 'scheduler', 'toolbox']);
    expect(allows(resources, 'postgres', 'Ingress', 'worker', 5432)).toBe(false);
    expect(clientsOf('redis', 6379)).toEqual(['api', 'scheduler', 'worker']);
    expect(clientsOf('api', 8080)).toContain('agent');
    expect(clientsOf('worker', 8080)).toEqual([]);
  });

  test("the guide's site keeps workers from an outside database, but not from a team's", () => {
    const resources = renderOutsideSite();
    const reaches = (address: string) => allows(resources, 'worker', 'Egress', address, 5432);
    expect(['192.0.2.10', '169.254.0.1', '10.3.1.7'].map(reaches)).toEqual([false, false, true]);
  });

  test("the guide's site puts each CA where the guide's URLs look for it", () => {
    const resources = renderOutsideSite();
    const named = [...read('docs/deploy.md').matchAll(/sslrootcert=(\/\S+)/g)].map(([, path]) => path);
    expect(named).toHaveLength(2);
    for (const component of ['api', 'scheduler', 'worker', 'toolbox']) {
      const { containers, volumes } = podOf(resources, component).spec;
      const { mountPath } = containers[0].volumeMounts.find(({ name }: any) => name === 'ca');
      const { configMap } = volumes.find(({ name }: any) => name === 'ca');
      const { data } = resources.find(({ metadata }) => metadata.name === configMap.name);
      expect(Object.keys(data).map((file) => `${mountPath}/${file}`)).toEqual(named);
    }
  });

  test('workers reach nothing while their policy is refused', () => {
    const admitted = rendered.outside!.filter((resource) => !JSON.stringify(resource).includes('REPLACE-'));
    expect(admitted).toHaveLength(rendered.outside!.length - 1);
    for (const port of [53, 5432, 6379])
      expect(allows(admitted, 'worker', 'Egress', '192.0.2.10', port)).toBe(false);
  });

  test("a team's FTP server can connect to any port that a check listens on, and not to the probes", () => {
    const resources = rendered.example!;
    const { sysctls } = podOf(resources, 'worker').spec.securityContext;
    const range = sysctls.find(({ name }: any) => name === 'net.ipv4.ip_local_port_range').value.split(' ');
    const admits = (port: string) => allows(resources, 'worker', 'Ingress', '10.3.1.8', Number(port));
    expect([...range, '8080'].map(admits)).toEqual([true, true, false]);
  });

  test('the Ingress names a class, and admits the largest submission without holding it', () => {
    const [{ metadata, spec }] = ofKind(rendered.example!, 'Ingress');
    const setting = (name: string) =>
      metadata.annotations[`${spec.ingressClassName}.ingress.kubernetes.io/${name}`];
    expect(Number(/^(\d+)m$/.exec(setting('proxy-body-size'))![1])).toBeGreaterThan(20 * 50);
    expect(setting('proxy-request-buffering')).toBe('off');
  });

  test("the backlog autoscaler asks for the metric of the adapter's rule", () => {
    const resources = renderSite('resources: [../example]\ncomponents: [../components/backlog-autoscaler]');
    const [rule] = parse(read('deploy/monitoring/prometheus-adapter.yaml')).rules.external;
    expect(ofKind(resources, 'HorizontalPodAutoscaler')[0].spec.metrics).toMatchObject([
      { external: { metric: { name: rule.name.as } } },
    ]);
  });
});
