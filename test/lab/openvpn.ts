import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { makeCertificate } from './certificate.js';
import { startServer, type LabServer } from './server.js';

export interface OpenVpnServer extends LabServer {
  /** One self-signed certificate is the authority, the server's and a client's. */
  cert: string;
  privateKey: string;
  /** The text of `static.key`, which `config` may name, as it may `server.key` for `tls-crypt-v2`. */
  secret: string;
}

/** Needs `root`, `openvpn` and `/dev/net/tun`. It accepts alice with `wonderland`. Its device gets no address or route. */
export async function startOpenVpn({
  proto = 'udp',
  config = 'verify-client-cert none',
} = {}): Promise<OpenVpnServer> {
  const server = await startServer({
    prepare({ dir, port, write }) {
      const { cert, key } = makeCertificate(dir);
      for (const how of [
        '--genkey secret static.key',
        '--genkey tls-crypt-v2-server server.key',
        '--tls-crypt-v2 server.key --genkey tls-crypt-v2-client client.key',
      ])
        execFileSync('openvpn', how.split(' '), { cwd: dir, env: { PATH: '/usr/sbin:/usr/bin' } });
      const verify = write('verify', '#!/bin/sh\n[ "$username:$password" = alice:wonderland ]\n', 0o755);
      const lines = [
        `local 127.0.0.1\nport ${port}\nproto ${proto}\ndev tun\ndisable-dco\nifconfig-noexec\nroute-noexec`,
        `topology subnet\nserver 198.51.100.0 255.255.255.0\nduplicate-cn\ndh none\nca ${cert}\ncert ${cert}\nkey ${key}`,
        `script-security 3\nauth-user-pass-verify ${verify} via-env\nverb 3`,
        config,
      ];
      return ['openvpn', write('server.conf', lines.join('\n'))];
    },
    ready: /Initialization Sequence Completed/,
  });
  const read = (name: string) => readFileSync(`${server.dir}/${name}`, 'utf8');
  return { ...server, cert: read('lab.crt'), privateKey: read('lab.key'), secret: read('static.key') };
}
