import { execFileSync } from 'node:child_process';
import { makeAccounts } from './accounts.js';
import { makeCertificate } from './certificate.js';
import { startServer, type LabServer } from './server.js';

// X picks a free display, and with only its abstract socket it leaves no file behind.
// By default it resets when its last client leaves, and refuses one that comes just then.
const display = ['-displayfd', '1', '-noreset', '-nolisten', 'unix', '-nolisten', 'tcp'];

/** A display for a client. It prints its number. Needs `Xvfb`. */
export function startScreen(): Promise<LabServer> {
  return startServer({ ready: /^\d+\n/m, prepare: () => ['Xvfb', ...display, '-screen', '0', '64x64x24'] });
}

/**
 * `password` is its VNC password. The Plain types, which need `root`, know alice with `wonderland`.
 * Needs `Xtigervnc`, `tigervncpasswd` and `openssl`.
 */
export function startTigerVnc(
  securityTypes: string,
  flags: readonly string[] = [],
  password = 'wonderland',
): Promise<LabServer> {
  return startServer({
    ready: /Listening for VNC connections/,
    prepare(place) {
      const { dir, port, write } = place;
      const passwords = write(
        'passwd.vnc',
        execFileSync('tigervncpasswd', ['-f'], { input: `${password}\n` }),
      );
      const tls = securityTypes.includes('X509') ? makeCertificate(dir) : undefined;
      const command = [
        ...['Xtigervnc', ...display, '-geometry', '64x64', '-localhost', '-rfbport', `${port}`],
        ...['-rfbauth', passwords, '-PAMService', 'tigervnc', '-PlainUsers', 'alice'],
        ...[
          '-SecurityTypes',
          securityTypes,
          ...(tls ? ['-X509Cert', tls.cert, '-X509Key', tls.key] : []),
          ...flags,
        ],
      ];
      return securityTypes.includes('Plain')
        ? makeAccounts(place, { alice: 'wonderland' }).wrap(command)
        : command;
    },
  });
}

/** `layer` is xrdp's security_layer, and `config` more of its globals. Needs `root`, `xrdp`, `unshare` and `openssl`. */
export function startXrdp(layer: 'negotiate' | 'tls' | 'rdp', ...config: string[]): Promise<LabServer> {
  return startServer({
    prepare({ dir, port, write }) {
      const { cert, key } = makeCertificate(dir, { expired: true });
      const lines = [
        '[Globals]',
        `port=tcp://127.0.0.1:${port}`,
        'fork=true',
        'allow_channels=true',
        `security_layer=${layer}`,
        'crypt_level=high',
        `certificate=${cert}`,
        `key_file=${key}`,
        ...config,
        '[Logging]',
        `LogFile=${dir}/log`,
        'EnableSyslog=false',
      ];
      const enter = `set -e
        mount -t tmpfs tmpfs /run
        exec /usr/sbin/xrdp --nodaemon --config ${write('xrdp.ini', lines.join('\n'))}`;
      return ['unshare', '--mount', 'sh', write('enter.sh', enter)];
    },
  });
}

/**
 * FreeRDP's server, which has the Network Level Authentication that xrdp lacks. It knows LAB\alice,
 * with the password `wonderland`, and `users` too. Needs `Xvfb`, `freerdp-shadow-cli` and `winpr-hash`.
 */
export function startFreeRdp(users: Record<string, string> = {}): Promise<LabServer> {
  return startServer({
    prepare({ dir, port, write }) {
      const accounts = Object.entries({ alice: 'wonderland', ...users }).map(([name, password]) => {
        const hash = execFileSync('winpr-hash', ['-u', name, '-p', password]).toString().trim();
        return `${name}:${name.includes('@') ? '' : 'LAB'}::${hash}:::\n`;
      });
      const script = `
        export HOME=${dir} XDG_CONFIG_HOME=${dir}
        Xvfb ${display.join(' ')} -screen 0 64x64x24 | {
          read number
          DISPLAY=:$number freerdp-shadow-cli /bind-address:127.0.0.1 /port:${port} /sec:nla +auth /sam-file:${write('sam', accounts.join(''))}
        }`;
      return ['sh', write('start.sh', script)];
    },
  });
}
