import { Output } from '@roundcall/network';
import type { ServerNames } from '@roundcall/network/ntlm';
import { encodeFilter } from './filter.js';
import { startTlsOid, type LdapConnection } from './ldap-connection.js';

export interface RootEntry extends ServerNames {
  /** Only Active Directory names one. */
  baseDn?: string;
  mechanisms: string[];
  hasStartTls: boolean;
}

const maxBytes = 16 * 1024;
const attributes = ['dnsHostName', 'defaultNamingContext', 'supportedSASLMechanisms', 'supportedExtension'];

/** What a server says of itself, which needs no bind. */
export async function readRootEntry(server: LdapConnection): Promise<RootEntry> {
  const output = new Output({ maxBytes }, { keep: true });
  await server.search(
    { baseDn: '', deep: false, filter: encodeFilter('(objectClass=*)'), attributes },
    output,
    maxBytes,
  );
  const text = output.bytes.toString();
  const valueOf = (name: string): string | undefined =>
    new RegExp(`^${name}: (.{1,1024})$`, 'im').exec(text)?.[1];
  const baseDn = valueOf('defaultNamingContext');
  return {
    baseDn,
    computer: valueOf('dnsHostName'),
    domain: baseDn?.match(/(?<=(?:^|,)dc=)[^,]+/gi)?.join('.'),
    hasStartTls: text.includes(`: ${startTlsOid}\n`),
    mechanisms: text.match(/(?<=^supportedSASLMechanisms: ).+/gim) ?? [],
  };
}
