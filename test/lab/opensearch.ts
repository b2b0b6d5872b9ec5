import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { condaProgram } from './conda.js';
import { freePort, startServer, type LabServer } from './server.js';

export const openSearchProgram = condaProgram('opensearch', 'opensearch');
const environment = openSearchProgram.replace(/\/bin\/opensearch$/, '');
const home = `${environment}/libexec/opensearch`;

/** One node, without the security plugin, which conda-forge does not build. Needs `root`, to run it as nobody. */
export async function startOpenSearch(): Promise<LabServer> {
  const transportPort = await freePort();
  return startServer({
    ready: /recovered \[\d+\] indices/,
    prepare({ dir, port, write }) {
      // It wants a home that it can write in, and starts much sooner with only the module that it needs.
      for (const part of ['bin', 'lib', 'config/log4j2.properties', 'modules/transport-netty4'])
        cpSync(`${home}/${part}`, `${dir}/${part}`, { recursive: true });
      for (const folder of ['plugins', 'logs', 'tmp']) execFileSync('mkdir', [`${dir}/${folder}`]);
      write(
        'config/jvm.options',
        '-Xms256m\n-Xmx256m\n-XX:+UseSerialGC\n-XX:TieredStopAtLevel=1\n18-:-Djava.security.manager=allow\n',
      );
      write(
        'config/opensearch.yml',
        JSON.stringify({
          'cluster.name': 'logs',
          'cluster.routing.allocation.disk.threshold_enabled': false,
          'discovery.type': 'single-node',
          'network.host': '127.0.0.1',
          'http.port': port,
          'transport.port': transportPort,
        }),
      );
      execFileSync('chown', ['-R', '65534:65534', dir]);
      return [
        ...['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups', 'env'],
        ...[
          `OPENSEARCH_JAVA_HOME=${environment}/lib/jvm`,
          `OPENSEARCH_TMPDIR=${dir}/tmp`,
          `${dir}/bin/opensearch`,
        ],
      ];
    },
  });
}
