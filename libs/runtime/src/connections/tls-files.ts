import { readFileSync } from 'node:fs';
import { codeOf, InputError, messageOf } from '@roundcall/input';

export interface TlsFiles {
  ca?: string;
  cert?: string;
  key?: string;
}

export const tlsFileParameters = { ca: 'sslrootcert', cert: 'sslcert', key: 'sslkey' } as const;

function readPem(path: string, subject: string): string {
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new InputError(`${subject} names ${path}, which cannot be read: ${reason}.`);
  }
  // Node would skip what it cannot parse, and then blame the server's certificate.
  if (!text.includes('-----BEGIN '))
    throw new InputError(`${subject} names ${path}, which is not a PEM file. Convert it with openssl.`);
  return text;
}

/** Reads the files that a server's URL names, by PostgreSQL's words for them. */
export function readTlsFiles({ searchParams }: URL, variable: string): TlsFiles {
  return Object.fromEntries(
    Object.entries(tlsFileParameters).flatMap(([name, parameter]) => {
      const path = searchParams.get(parameter);
      return path ? [[name, readPem(path, `The ${parameter} in ${variable}`)]] : [];
    }),
  );
}

/** What to do about a connection that failed. */
export function adviceOn(error: unknown, variable: string): string {
  const code = codeOf(error) ?? '';
  if (/SELF_SIGNED|^UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code))
    return `If a private CA signed its certificate, name the CA's file in ${variable} with sslrootcert=/path/to/ca.crt.`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `Give a name from its certificate in ${variable}.`;
  return `Check that it runs, and check ${variable}.`;
}
