import { once } from 'node:events';
import { chownSync } from 'node:fs';
import { connect } from 'node:net';
import { makeAccounts } from './accounts.js';
import { makeCertificate } from './certificate.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer } from './server.js';

export const ftpFile = 'Welcome to the café\n';

/**
 * It has anonymous logins and alice, with the password `wonderland`. Both can read notes.txt.
 * `config` holds lines of vsftpd.conf. Needs `root`, `vsftpd`, `unshare` and `openssl`.
 */
export function startVsftpd(...config: string[]): Promise<LabServer> {
  const ipv6 = config.includes('listen_ipv6=YES');
  return startServer({
    ready: ({ port }) => {
      const socket = connect(port, ipv6 ? '::1' : '127.0.0.1');
      return once(socket, 'connect')
        .then(Boolean, () => false)
        .finally(() => socket.destroy());
    },
    prepare(place) {
      const { dir, port, write } = place;
      const accounts = makeAccounts(place, { alice: 'wonderland', guest: 'unused' });
      const { cert, key } = makeCertificate(dir, { expired: true });
      write('public/notes.txt', ftpFile);
      write('empty/.keep', '');
      chownSync(write('home/alice/notes.txt', ftpFile), 61_000, 61_000);
      const lines = [
        ...(ipv6 ? ['listen=NO', 'listen_address6=::1'] : ['listen=YES', 'listen_address=127.0.0.1']),
        `listen_port=${port}`,
        `anon_root=${dir}/public`,
        `secure_chroot_dir=${dir}/empty`,
        `banner_file=${write('banner', 'Authorised users only.\n\n220 is not the end\n')}`,
        `rsa_cert_file=${cert}`,
        `rsa_private_key_file=${key}`,
        'anonymous_enable=YES',
        'ftp_username=guest',
        'local_enable=YES',
        'write_enable=YES',
        'pam_service_name=other',
        'delay_failed_login=0',
        'seccomp_sandbox=NO',
        // Each session would get namespaces of its own, which not every container allows.
        'isolate=NO',
        'isolate_network=NO',
        ...config,
      ];
      return accounts.wrap([findProgram('vsftpd')!, write('vsftpd.conf', `${lines.join('\n')}\n`)]);
    },
  });
}
