import { basename } from 'node:path';
import type { Instance } from '@roundcall/monitoring/agent-checks';
import { defaultProcRoot, readProc, statusOf, type HostProcess } from '@roundcall/monitoring/processes';
import { Plugin, Plugins, watchProcess, type Listener } from '@roundcall/monitoring/detection';
import { findServers, type Server, type ServerKind } from './servers.js';

class System extends Plugin {
  detect(): void {
    this.available = readProc(defaultProcRoot(), 'stat') !== '';
  }

  buildConfig(): Plugins {
    const checks = ['cpu', 'memory', 'disk', 'load', 'network'];
    return new Plugins(
      Object.fromEntries(checks.map((name) => [name, { instances: [{ name: `${name}_stats` }] }])),
    );
  }
}

/** Watches a server's process, and points a check at each port that it listens on. */
abstract class ServerPlugin extends Plugin {
  protected abstract readonly service: string;
  protected abstract readonly kind: ServerKind;
  private servers: Server[] = [];

  protected abstract checkOf(
    listener: Listener,
    server: Server,
  ): [check: string, settings: Instance] | undefined;

  protected watch({ process }: Server): Plugins {
    return watchProcess(process.name, { exactMatch: true, dimensions: { service: this.service } });
  }

  detect(): void {
    this.servers = findServers(this.kind, defaultProcRoot());
    this.available = this.servers.length > 0;
  }

  buildConfig(): Plugins {
    const { service } = this;
    const checks = this.servers.flatMap((server) =>
      server.listeners.flatMap((listener) => {
        const [check, settings] = this.checkOf(listener, server) ?? [];
        const instance = { name: `${service}-${listener.port}`, ...settings, dimensions: { service } };
        return check ? [new Plugins({ [check]: { instances: [instance] } })] : [];
      }),
    );
    return Plugins.merge(...this.servers.map((server) => this.watch(server)), ...checks);
  }
}

const named =
  (...names: string[]) =>
  ({ name }: HostProcess): boolean =>
    names.includes(name);

function urlOf({ host, port }: Listener, path: string): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}${path}`;
}

/** `roundcall.js worker`, as it stands in the command line of one of roundcall's servers. */
function roundcallCommandOf(candidate: HostProcess | undefined): string | undefined {
  const words = candidate?.commandLine ?? [];
  const at = words.findIndex((word) => /^roundcall(\.js)?$/.test(basename(word)));
  const command = words[at + 1] ?? '';
  const isServer =
    at > 0 &&
    /^node(js)?$/.test(basename(words[0] ?? '')) &&
    /^(up|demo|api|scheduler|worker)$/.test(command);
  return isServer ? `${basename(words[at] ?? '')} ${command}` : undefined;
}

class Postgres extends ServerPlugin {
  protected readonly service = 'postgres';
  protected readonly kind = {
    is: named('postgres', 'postmaster'),
    usualPorts: [5432],
    portPattern: / (?:-p ?|(?:--|-c )port=)(\d+)/,
  };

  protected checkOf({ host, port }: Listener, { process, parent }: Server): [string, Instance] | undefined {
    // The database inside `roundcall up` has a generated password, and another port at each start.
    if (roundcallCommandOf(parent)) return undefined;
    // Its first role has the name of the account that made it.
    const uid = statusOf(process.pid, 'Uid', defaultProcRoot());
    const account = readProc('/etc/passwd')
      .split('\n')
      .find((line) => line.split(':')[2] === String(uid));
    const owner = uid && uid >= 1000 && uid < 60_000 ? account?.split(':')[0] : undefined;
    return ['postgres', { host, port, username: owner ?? 'postgres', dbname: 'postgres' }];
  }
}

class Redis extends ServerPlugin {
  protected readonly service = 'redis';
  protected readonly kind = {
    is: named('redis-server', 'valkey-server'),
    usualPorts: [6379],
    portPattern: /(?::|--port )(\d+)(?: |$)/,
  };

  protected checkOf({ host, port }: Listener, { listeners }: Server): [string, Instance] | undefined {
    const isClusterBus = listeners.some((other) => other.port + 10_000 === port);
    return isClusterBus ? undefined : ['redis', { host, port }];
  }
}

class Nginx extends ServerPlugin {
  protected readonly service = 'nginx';
  protected readonly kind = { is: named('nginx'), usualPorts: [80, 443] };

  protected checkOf(listener: Listener): [string, Instance] {
    // Nothing is known of its sites, so any answer short of a server error will do. On a TLS port that is 400.
    return [
      'http_check',
      { url: urlOf(listener, '/'), http_response_status_code: '[234]..', allow_redirects: false },
    ];
  }
}

class Sshd extends ServerPlugin {
  protected readonly service = 'sshd';
  protected readonly kind = {
    // A session has the same name, and listens on the ports that its user forwards.
    is: (candidate: HostProcess): boolean =>
      candidate.name === 'sshd' && !/^sshd: [^/]*(@|\[priv\])/.test(candidate.commandLine.join(' ')),
    usualPorts: [22],
    portPattern: / -p ?(\d+)/,
  };

  protected checkOf({ host, port }: Listener): [string, Instance] {
    return ['tcp_check', { host, port }];
  }
}

class Roundcall extends ServerPlugin {
  protected readonly service = 'roundcall';
  protected readonly kind = {
    is: (candidate: HostProcess): boolean => roundcallCommandOf(candidate) !== undefined,
  };

  protected override watch({ process }: Server): Plugins {
    const command = roundcallCommandOf(process) ?? '';
    const component = command.split(' ')[1] ?? '';
    return watchProcess(command, {
      name: `roundcall-${component}`,
      dimensions: { service: this.service, component },
    });
  }

  protected checkOf(listener: Listener, { parent }: Server): [string, Instance] | undefined {
    // The workers of `roundcall up` get another port at each start.
    if (roundcallCommandOf(parent)) return undefined;
    return ['prometheus', { url: urlOf(listener, '/metrics') }];
  }
}

export const builtInPlugins = new Map<string, new () => Plugin>([
  ['system', System],
  ['postgres', Postgres],
  ['redis', Redis],
  ['nginx', Nginx],
  ['sshd', Sshd],
  ['roundcall', Roundcall],
]);
