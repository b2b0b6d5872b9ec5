import { mkdirSync, symlinkSync } from 'node:fs';
import { Process, roundcall, roundcallCommand, type Launch } from '../engine/processes.js';
import type { Workspace } from '../engine/workspace.js';
import { freePort } from '../lab/server.js';
import { podOf } from './manifests.js';

/** What stands in for the cluster: its rendered resources, the secrets that staff made, and its DNS. */
export interface Site {
  resources: any[];
  workspace: Workspace;
  secrets: Record<string, Record<string, string>>;
  addresses: Record<string, string>;
}

/** A rendered pod's container as a local process. Only its paths, port and addresses are changed. */
export class Pod {
  readonly container: any;
  readonly spec: any;
  process!: Process;
  url = '';

  constructor(
    private readonly site: Site,
    private readonly component: string,
  ) {
    this.spec = podOf(site.resources, component).spec;
    [this.container] = this.spec.containers;
    for (const { name, mountPath } of this.container.volumeMounts ?? [])
      this.mount(
        mountPath,
        this.spec.volumes.find((volume: any) => volume.name === name),
      );
  }

  async start(): Promise<void> {
    const port = `${await freePort()}`;
    const own = { '0.0.0.0': '127.0.0.1', [this.container.ports[0].containerPort]: port };
    const args = this.container.args.map((arg: string) => own[arg] ?? this.local(arg));
    this.process = new Process(args, this.launch);
    this.url = `http://127.0.0.1:${port}`;
  }

  /** As `kubectl exec POD -- roundcall …` would. */
  exec(...args: string[]): ReturnType<typeof roundcall> {
    return roundcall(
      args.map((arg) => this.local(arg)),
      this.launch,
    );
  }

  async probe(kind: 'startupProbe' | 'livenessProbe' | 'readinessProbe'): Promise<number> {
    const { path, port } = this.container[kind].httpGet;
    if (port !== this.container.ports[0].name) throw new Error(`${this.component} has no port ${port}.`);
    if (!this.process.running) throw new Error(`${this.component} exited:\n${this.process.stderr}`);
    return (await fetch(this.url + path)).status;
  }

  private get launch(): Launch {
    const valueOf = ({ name, value, valueFrom }: any) => {
      if (!valueFrom) return this.site.addresses[value] ?? this.local(value);
      if (valueFrom.fieldRef) return { 'spec.nodeName': 'node-1' }[valueFrom.fieldRef.fieldPath as string];
      const { name: secret, key, optional } = valueFrom.secretKeyRef;
      const found = this.site.secrets[secret]?.[key];
      if (found === undefined && !optional) throw new Error(`No secret gives ${name}.`);
      return found;
    };
    const env = Object.fromEntries(this.container.env.map((entry: any) => [entry.name, valueOf(entry)]));
    return { env, command: roundcallCommand };
  }

  private local(text: string): string {
    if (!text.startsWith('/')) return text;
    return this.site.workspace.path(this.component + text);
  }

  /** Lays files out as the kubelet does, behind links into a hidden folder. */
  private mount(path: string, { configMap, secret }: any): void {
    const folder = this.local(path);
    mkdirSync(`${folder}/..2027`, { recursive: true });
    symlinkSync('..2027', `${folder}/..data`);
    const name = configMap?.name ?? secret?.secretName;
    if (!name || configMap?.optional) return;
    const { data } = this.site.resources.find(({ metadata }) => metadata.name === name);
    for (const [file, text] of Object.entries<string>(data)) {
      this.site.workspace.write(
        `${this.component}${path}/..2027/${file}`,
        Buffer.from(text, secret && 'base64'),
      );
      symlinkSync(`..data/${file}`, `${folder}/${file}`);
    }
  }
}
