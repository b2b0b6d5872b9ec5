import { startServer, type LabServer } from './server.js';

/** Needs `snmpd`. `config` is lines of snmpd.conf. */
export function startSnmpd(config: string): Promise<LabServer> {
  return startServer({
    prepare: ({ dir, port, write }) => [
      'snmpd',
      '-f',
      '-Lo',
      '-C',
      '-I',
      '-smux',
      '-c',
      write('lab.conf', config),
      `--persistentDir=${dir}/state`,
      `udp:127.0.0.1:${port}`,
    ],
    env: { MIBS: '' },
    ready: /NET-SNMP version/,
  });
}
