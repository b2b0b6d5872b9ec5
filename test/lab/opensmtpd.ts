import { startServer, type LabServer } from './server.js';

/**
 * It takes mail for alice@localhost, and relays none. Without a `maildir` it drops what it takes.
 * Debian 12's build cannot finish a TLS handshake, so Dovecot's submission service covers TLS and logins.
 * Needs `root`, `smtpd` and `unshare`.
 */
export function startOpenSmtpd({
  maildir,
  port,
}: { maildir?: string; port?: number } = {}): Promise<LabServer> {
  return startServer({
    port,
    prepare({ dir, port, write }) {
      const text = `
        table users file:${write('users', `alice 65534:65534:${dir}\n`)}
        listen on ::1 port ${port} hostname localhost
        listen on 127.0.0.1 port ${port} hostname localhost
        action deliver ${maildir ? `maildir "${maildir}"` : 'mda "/bin/cat"'} userbase <users>
        match from any for domain localhost action deliver
      `;
      // The spool and the control socket have fixed paths.
      const enter = `set -e
        mount -t tmpfs -o mode=755 tmpfs /run
        mount -t tmpfs -o mode=755 tmpfs /var/spool
        exec /usr/sbin/smtpd -d -f ${write('smtpd.conf', text)}`;
      return ['unshare', '--mount', 'sh', write('enter.sh', enter)];
    },
  });
}
