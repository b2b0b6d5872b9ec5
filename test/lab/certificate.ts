import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Writes a self-signed certificate for localhost and returns the paths. It needs `openssl`. */
export function makeCertificate(dir: string, { expired = false } = {}): { cert: string; key: string } {
  const [key, request, cert] = ['key', 'csr', 'crt'].map((kind) =>
    join(dir, `${expired ? 'expired' : 'lab'}.${kind}`),
  );
  const openssl = (...args: string[]) => execFileSync('openssl', args, { stdio: 'pipe' });
  openssl(
    'req',
    '-new',
    '-newkey',
    'rsa:2048',
    '-nodes',
    '-subj',
    '/CN=localhost',
    '-keyout',
    key!,
    '-out',
    request!,
  );
  openssl('x509', '-req', '-in', request!, '-signkey', key!, '-days', expired ? '-1' : '2', '-out', cert!);
  return { cert: cert!, key: key! };
}
