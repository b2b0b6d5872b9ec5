import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { makeCertificate } from './certificate.js';
import { freePort, startServer, type LabServer } from './server.js';

/** The config that also takes mail from users who log in, and passes it to an SMTP server. */
export const submissionTo = (port: number) => `
  protocols = imap pop3 submission
  hostname = localhost
  submission_relay_host = 127.0.0.1
  submission_relay_port = ${port}`;

export type Dovecot = LabServer & {
  ports: Record<'imap' | 'imaps' | 'pop3' | 'pop3s' | 'submission' | 'submissions', number>;
  maildir: string;
};

/**
 * It has alice, with the password `wonderland` and one message, whose subject is `Tea at six`.
 * `config` holds lines of dovecot.conf. Needs `root`, `dovecot` and `openssl`.
 */
export async function startDovecot(config = ''): Promise<Dovecot> {
  // A port is free until the server starts, so the same one may come twice.
  const free = new Set<number>();
  while (free.size < 6) free.add(await freePort());
  const [imap = 0, imaps = 0, pop3 = 0, pop3s = 0, submission = 0, submissions = 0] = free;
  const ports = { imap, imaps, pop3, pop3s, submission, submissions };
  const listeners = (name: 'imap' | 'pop3' | 'submission') => `service ${name}-login {
      inet_listener ${name} {
        port = ${ports[name]}
      }
      inet_listener ${name}s {
        port = ${ports[`${name}s`]}
        ssl = yes
      }
    }`;
  const server = await startServer({
    port: ports.imap,
    // It binds its ports one by one, and says this after the last.
    ready: /starting up for/,
    prepare({ dir, write }) {
      const { cert, key } = makeCertificate(dir, { expired: true });
      write('mail/alice/new/1.lab', 'From: hatter@example.com\nSubject: Tea at six\n\n.Bring a cup.\n');
      for (const folder of ['cur', 'tmp']) mkdirSync(`${dir}/mail/alice/${folder}`);
      execFileSync('chown', ['-R', '65534:65534', `${dir}/mail`]);
      const text = `
        base_dir = ${dir}/run
        state_dir = ${dir}/state
        log_path = /dev/stderr
        listen = 127.0.0.1, ::1
        protocols = imap pop3
        ssl_cert = <${cert}
        ssl_key = <${key}
        auth_failure_delay = 0
        mail_location = maildir:~
        passdb {
          driver = passwd-file
          args = ${write('users', 'alice:{PLAIN}wonderland::::::nodelay=y\n')}
        }
        userdb {
          driver = static
          args = uid=65534 gid=65534 home=${dir}/mail/%u
        }
        service anvil {
          unix_listener anvil-auth-penalty {
            mode = 0
          }
        }
        ${listeners('imap')}
        ${listeners('pop3')}
        ${listeners('submission')}
        ${config}
      `;
      return ['dovecot', '-F', '-c', write('dovecot.conf', text)];
    },
  });
  return { ...server, ports, maildir: `${server.dir}/mail/alice` };
}
