import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** These addresses exist only inside the run's own network namespaces. */
export const queueHost = '198.18.0.1';
export const targetHost = '198.18.0.2';

export async function setUpNetwork(): Promise<void> {
  if (Object.keys(networkInterfaces()).length > 0)
    throw new Error('The fault run needs a new network namespace. Start it with "npm run test:faults".');
  await run('sh', [
    '-ec',
    `ip link set lo up; ip address add ${queueHost}/32 dev lo; ip address add ${targetHost}/32 dev lo`,
  ]);
}

/** Lets the workers' hosts reach a port that is on loopback only. A process of its own keeps that from the targets. */
export async function exposeToWorkers(port: number): Promise<void> {
  const relay = `const net = require('node:net');
    net.createServer({ noDelay: true }, (near) => {
      const far = net.connect({ port: ${port}, host: '127.0.0.1', noDelay: true });
      for (const [from, to] of [[near, far], [far, near]]) from.on('error', () => to.destroy()).pipe(to);
    }).listen(${port}, '${queueHost}', () => console.log('listening'));`;
  await once(spawn(process.execPath, ['-e', relay]).stdout, 'data');
}

/** Silences every open connection to a port for good, as when its server moves. New ones work. */
export async function severConnections(port: number, hosts: Host[]): Promise<number> {
  let severed = 0;
  for (const enter of [[], ...hosts.map((host) => host.enter)]) {
    const there = (...command: string[]) => run('env', [...enter, ...command]);
    const { stdout } = await there('ss', '-Htnp', 'state', 'established', 'dport', `:${port}`);
    const ports = stdout
      .split('\n')
      .filter((line) => line && !line.includes(`pid=${process.pid},`))
      .map((line) => /:(\d+)\s/.exec(line)?.[1]);
    // A new connection that drew one of these ports would be dropped too.
    const reserved = '/proc/sys/net/ipv4/ip_local_reserved_ports';
    const all = [(await there('cat', reserved)).stdout.trim(), ...ports].filter(Boolean);
    await there('sh', '-c', `echo ${all.join(',')} > ${reserved}`);
    const rules = ports.map(
      (own) => `tcp sport ${own} tcp dport ${port} drop; tcp sport ${port} tcp dport ${own} drop;`,
    );
    for (const hook of ['input', 'output'])
      await there(
        'nft',
        `table ip moved { chain ${hook}s { type filter hook ${hook} priority 0; ${rules.join(' ')} }; }`,
      );
    severed += rules.length;
  }
  return severed;
}

/** A worker's machine: a network namespace with one link to the run's. It ends with the run. */
export class Host {
  private constructor(
    readonly address: string,
    /** Put this before a command to run it on the host. */
    readonly enter: string[],
  ) {}

  static async create(number: number): Promise<Host> {
    const holder = spawn('unshare', ['--net', 'sh', '-c', 'echo; exec cat']);
    await once(holder.stdout, 'data');
    const [link, gateway, address] = [`worker${number}`, `198.18.${number}.1`, `198.18.${number}.2`];
    const host = new Host(address, ['nsenter', `--net=/proc/${holder.pid}/ns/net`]);
    await run('sh', [
      '-ec',
      `ip link add ${link} type veth peer name uplink netns ${holder.pid}
       ip address add ${gateway}/24 dev ${link}; ip link set ${link} up`,
    ]);
    await host.shell(
      `ip link set lo up; ip address add ${address}/24 dev uplink; ip link set uplink up
       ip route add 198.18.0.0/24 via ${gateway}`,
    );
    return host;
  }

  /** Cuts the host off from the targets but not from the queue, and returns what mends it. */
  async cut(how: 'dropped' | 'unreachable'): Promise<() => Promise<unknown>> {
    if (how === 'unreachable') {
      await this.shell(`ip route add unreachable ${targetHost}`);
      return () => this.shell(`ip route del unreachable ${targetHost}`);
    }
    await this.shell(
      `nft 'table ip cut { chain in { type filter hook input priority 0; ip saddr ${targetHost} drop; }; }'`,
    );
    return () => this.shell('nft delete table ip cut');
  }

  private shell(script: string): Promise<unknown> {
    return run(this.enter[0]!, [...this.enter.slice(1), 'sh', '-ec', script]);
  }
}
