import { InputError } from '@roundcall/input';
import { readTlsFiles } from './tls-files.js';

// What each of psql's modes tries, in order. `no-verify` is the driver's own word for `require`.
const attempts = new Map([
  ['disable', ['disable']],
  ['allow', ['disable', 'require']],
  ['prefer', ['require', 'disable']],
  ['require', ['require']],
  ['no-verify', ['no-verify']],
  ['verify-ca', ['verify-ca']],
  ['verify-full', ['verify-full']],
]);

function modeOf(query: URLSearchParams): string {
  const ssl = query.get('ssl');
  const given = query.get('sslmode') || process.env.PGSSLMODE;
  if (query.get('sslrootcert') === 'system') return 'verify-full';
  if (given) return given;
  if (ssl === 'true' || ssl === '1' || query.has('sslrootcert') || query.has('sslcert')) return 'verify-full';
  return ssl === 'no-verify' ? 'require' : ssl === '0' || ssl === 'false' ? 'disable' : 'prefer';
}

/** The URLs to try in turn, written so that the driver treats TLS as psql would. */
export function tlsAttempts(url: string, variable: string): string[] {
  const parsed = new URL(url);
  const query = parsed.searchParams;
  const mode = modeOf(query);
  const modes = attempts.get(mode);
  if (!modes)
    throw new InputError(
      `${variable} has the sslmode "${mode}". Use disable, allow, prefer, require, verify-ca or verify-full.`,
    );
  if (query.get('sslrootcert') === 'system') query.delete('sslrootcert');
  else if (!query.has('sslrootcert') && process.env.PGSSLROOTCERT)
    query.set('sslrootcert', process.env.PGSSLROOTCERT);
  const { ca } = readTlsFiles(parsed, variable);
  query.delete('ssl');
  return modes.map((attempt) => {
    // Anyone can get a certificate from a public CA, so without a private one the name must match too.
    query.set('sslmode', attempt === 'verify-ca' && !ca ? 'verify-full' : attempt);
    query.set('uselibpqcompat', String(attempt !== 'no-verify'));
    return parsed.href;
  });
}
