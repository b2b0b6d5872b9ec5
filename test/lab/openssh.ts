import { execFileSync } from 'node:child_process';
import { makeAccounts, type Accounts } from './accounts.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer } from './server.js';

export interface OpenSshSettings {
  /** Passwords by username. The default is alice, with the password `wonderland`. */
  users?: Record<string, string>;
  /** Lines of sshd_config, which win over the defaults. PORT stands for the port. */
  config?: string;
  /** A public key that every user accepts. */
  authorizedKey?: string;
  hostKey?: 'ed25519' | 'rsa' | 'dsa';
}

export type OpenSsh = LabServer & Pick<Accounts, 'setPassword'>;

/** Needs `root`, `sshd` and `unshare`. The machine's own accounts are left as they are. */
export async function startOpenSsh({
  users = { alice: 'wonderland' },
  config = '',
  authorizedKey = '',
  hostKey = 'ed25519',
}: OpenSshSettings = {}): Promise<OpenSsh> {
  let accounts!: Accounts;
  const server = await startServer({
    prepare(place) {
      const { dir, port, write } = place;
      accounts = makeAccounts(place, users);
      const bits = hostKey === 'rsa' ? ['-b', '2048'] : [];
      execFileSync('ssh-keygen', ['-q', '-t', hostKey, ...bits, '-N', '', '-f', `${dir}/host_key`]);
      const lines = [
        config.replaceAll('PORT', String(port)),
        `ListenAddress 127.0.0.1:${port}`,
        `HostKey ${dir}/host_key`,
        `AuthorizedKeysFile ${write('authorized_keys', authorizedKey)}`,
        'PidFile none',
        'StrictModes no',
        'UsePAM no',
        'PasswordAuthentication yes',
        'KbdInteractiveAuthentication no',
        'MaxStartups 1000',
      ];
      return accounts.wrap([findProgram('sshd')!, '-D', '-e', '-f', write('sshd_config', lines.join('\n'))]);
    },
  });
  return { ...server, setPassword: accounts.setPassword };
}
