import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { makeAccounts } from './accounts.js';
import { findProgram } from './needs.js';
import { startServer, type LabServer, type Place } from './server.js';

/** What the file servers share: a small file, one that takes many reads, and a folder of many pages. */
export const sharedFiles = {
  note: 'Welcome to the café\n',
  large: Buffer.alloc(300_001, 'abcdefg'),
  count: 800,
};

export function writeSharedFiles({ write }: Place): void {
  write('share/docs/café.txt', sharedFiles.note);
  write('share/large.bin', sharedFiles.large);
  write('share/secret.txt', 'For root only', 0o600);
  for (let index = 0; index < sharedFiles.count; index++)
    write(`share/many/${'long-name-'.repeat(4)}${index}`, '');
}

/**
 * The share `files` is for alice, with the password `wonderland`, and `public` is for guests too.
 * `config` holds lines of smb.conf. Needs `root`, `smbd`, `unshare` and `openssl`.
 */
export function startSamba(...config: string[]): Promise<LabServer> {
  return startServer({
    prepare(place) {
      const { dir, port, write } = place;
      const accounts = makeAccounts(place, { alice: 'wonderland' });
      writeSharedFiles(place);
      symlinkSync('msdfs:127.0.0.1\\public', `${dir}/share/away`);
      write('state/.keep', '');
      const folders = [
        'private dir',
        'lock directory',
        'state directory',
        'cache directory',
        'pid directory',
        'ncalrpc dir',
      ];
      const lines = [
        '[global]',
        ...folders.map((name) => `${name} = ${dir}/state`),
        `smb ports = ${port}`,
        'interfaces = 127.0.0.1 ::1',
        'bind interfaces only = yes',
        'server role = standalone server',
        'load printers = no',
        'disable spoolss = yes',
        ...config,
        `[files]\npath = ${dir}/share\nmsdfs root = yes`,
        `[sealed]\npath = ${dir}/share\nserver smb encrypt = required`,
        `[public]\npath = ${dir}/share\nguest ok = yes`,
      ];
      const file = write('smb.conf', `${lines.join('\n')}\n`);
      const [program, ...args] = accounts.wrap(['smbpasswd', '-c', file, '-s', '-a', 'alice']);
      execFileSync(program!, args, { input: 'wonderland\nwonderland\n', stdio: 'pipe' });
      // With a socket for its input, smbd would think that inetd had started it.
      return accounts.wrap([
        'sh',
        '-c',
        'exec "$0" "$@" </dev/null',
        findProgram('smbd')!,
        '--foreground',
        '--no-process-group',
        '--debug-stdout',
        '-s',
        file,
      ]);
    },
  });
}
