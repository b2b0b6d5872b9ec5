import { makeAccounts } from './accounts.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer } from './server.js';

/**
 * alice has the password `wonderland`, and bash with a coloured prompt.
 * Needs `root`, `telnetd`, `inetutils-inetd`, `unshare` and `openssl`.
 */
export function startTelnetd({ flags = '', bashrc = '', password = 'wonderland' } = {}): Promise<LabServer> {
  return startServer({
    prepare(place) {
      const { dir, port, write } = place;
      const accounts = makeAccounts(place, { alice: password });
      write('home/alice/.profile', 'echo "Last login: never"; echo "##### Tea room #####"; exec bash\n');
      write('home/alice/.bashrc', String.raw`PS1='\[\e]0;\u\a\e[01;32m\]\u@lab\[\e[0m\]:\w\$ '; ${bashrc}`);
      const config = write(
        'inetd.conf',
        `127.0.0.1:${port} stream tcp4 nowait.10000 root ${findProgram('telnetd')} telnetd ${flags}\n`,
      );
      return accounts.wrap([findProgram('inetutils-inetd')!, '--debug', `--pidfile=${dir}/pid`, config]);
    },
  });
}
