import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export interface Issued {
  ca: string;
  cert: string;
  key: string;
}

/** Makes a CA in `dir`, and has it sign a certificate for the name localhost. It needs `openssl`. */
export function issueFromPrivateCa(dir: string, caName = 'lab-ca'): Issued {
  const [ca, caKey, cert, key] = ['ca.crt', 'ca.key', 'crt', 'key'].map((kind) =>
    join(dir, `${caName}.${kind}`),
  );
  const request = (...args: string[]) =>
    execFileSync(
      'openssl',
      [
        'req',
        '-x509',
        '-newkey',
        'ec',
        '-pkeyopt',
        'ec_paramgen_curve:P-256',
        '-nodes',
        '-days',
        '2',
        ...args,
      ],
      { stdio: 'pipe' },
    );
  request('-subj', `/CN=${caName}`, '-keyout', caKey!, '-out', ca!);
  request(
    ...['-subj', '/CN=localhost', '-keyout', key!, '-out', cert!, '-CA', ca!, '-CAkey', caKey!],
    ...['-addext', 'subjectAltName=DNS:localhost', '-addext', 'basicConstraints=CA:FALSE'],
  );
  return { ca: ca!, cert: cert!, key: key! };
}
