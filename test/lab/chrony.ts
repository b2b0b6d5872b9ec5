import { userInfo } from 'node:os';
import { listensOnUdp, startServer, type LabServer } from './server.js';

/** Needs `chronyd`. It has no time source and never sets the machine's clock. */
export function startChrony({ synchronised = true, config = '' } = {}): Promise<LabServer> {
  return startServer({
    prepare({ dir, port, write }) {
      const lines = [
        `port ${port}`,
        'bindaddress 127.0.0.1',
        'allow 127.0.0.0/8',
        'cmdport 0',
        'bindcmdaddress /',
        `pidfile ${dir}/pid`,
        config,
      ];
      if (synchronised) lines.unshift('local stratum 8');
      return [
        'chronyd',
        '-4',
        '-d',
        '-x',
        '-U',
        '-u',
        userInfo().username,
        '-f',
        write('chrony.conf', lines.join('\n')),
      ];
    },
    ready: listensOnUdp,
  });
}
