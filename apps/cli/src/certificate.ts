import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { InputError, messageOf, readTextFile } from '@roundcall/input';
import type { TlsFlags } from './flags.js';

const maxBytes = 2 ** 20;

function readPem<Value>(
  flag: string,
  path: string,
  advice: string,
  parse: (pem: string) => Value,
): [string, Value] {
  let pem: string;
  try {
    pem = readTextFile(path, maxBytes);
  } catch (error) {
    throw new InputError(`${flag} needs a file in PEM format. ${messageOf(error)}`);
  }
  try {
    return [pem, parse(pem)];
  } catch {
    throw new InputError(`${flag}: ${path} ${advice}`);
  }
}

/** Reads what --tls-cert and --tls-key name, so that a mistake in them stops nothing that has started. */
export function readCertificate({ tlsCert, tlsKey }: TlsFlags): { cert: string; key: string } | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined)
    throw new InputError('HTTPS needs both --tls-cert and --tls-key.');
  const [cert, certificate] = readPem(
    '--tls-cert',
    tlsCert,
    'holds no certificate. It should have a line "-----BEGIN CERTIFICATE-----".',
    (pem) => new X509Certificate(pem),
  );
  const [key, privateKey] = readPem<KeyObject>(
    '--tls-key',
    tlsKey,
    'holds no private key, or one with a passphrase. "openssl pkey -in FILE -out NEW" removes that.',
    // With none given, OpenSSL would ask for it on the terminal.
    (pem) => createPrivateKey({ key: pem, passphrase: '' }),
  );
  if (!certificate.checkPrivateKey(privateKey))
    throw new InputError(
      `--tls-key: ${tlsKey} is not the key of the first certificate in ${tlsCert}. Give the pair that belongs together.`,
    );
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    throw new InputError(`--tls-cert: ${tlsCert} cannot be served: ${messageOf(error)}. Make a new one.`);
  }
  if (Date.parse(certificate.validTo) < Date.now())
    console.error(`warning: ${tlsCert} expired on ${certificate.validTo}, so browsers will warn of it.`);
  return { cert, key };
}
