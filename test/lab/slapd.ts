import { execFileSync } from 'node:child_process';
import { dirname } from 'node:path';
import { makeCertificate } from './certificate.js';
import { findProgram } from './needs.js';
import { freePort, startServer, type LabServer } from './server.js';

/**
 * dc=lab,dc=example holds alice, with the password `wonderland`, bob, and ou=away, which refers to
 * `referralPort`. `config` holds lines of slapd.conf. Needs `slapd` and `openssl`.
 */
export async function startSlapd({
  config = '',
  referralPort = 1,
  entries: more = [] as string[],
  env = {} as Record<string, string>,
  /** SASL's mechanisms. By default, all that are installed. */
  mechanisms = '',
} = {}): Promise<LabServer & { tlsPort: number }> {
  const tlsPort = await freePort();
  const server = await startServer({
    env,
    prepare({ dir, port, write }) {
      const { cert, key } = makeCertificate(dir, { expired: true });
      write('data/.keep', '');
      if (mechanisms) env.SASL_CONF_PATH = dirname(write('sasl/slapd.conf', `mech_list: ${mechanisms}\n`));
      const settings = [
        ...['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema`),
        'modulepath /usr/lib/ldap',
        'moduleload back_mdb',
        `TLSCertificateFile ${cert}`,
        `TLSCertificateKeyFile ${key}`,
        config,
        'database mdb',
        'suffix dc=lab,dc=example',
        `directory ${dir}/data`,
      ];
      const person = (uid: string, cn: string) =>
        `dn: uid=${uid},dc=lab,dc=example\nobjectClass: inetOrgPerson\nuid: ${uid}\ncn: ${cn}\nsn: ${uid}\nuserPassword: wonderland`;
      const entries = [
        'dn: dc=lab,dc=example\nobjectClass: domain\ndc: lab',
        person('alice', 'Alice Liddell'),
        person('bob', 'Bob Müller'),
        `dn: ou=away,dc=lab,dc=example\nobjectClass: referral\nobjectClass: extensibleObject\nou: away\nref: ldap://127.0.0.1:${referralPort}/dc=away`,
        ...more,
      ];
      const file = write('slapd.conf', `${settings.join('\n')}\n`);
      execFileSync(findProgram('slapadd')!, ['-q', '-f', file], { input: `${entries.join('\n\n')}\n` });
      const urls = `ldaps://127.0.0.1:${tlsPort} ldap://[::1]:${port} ldap://127.0.0.1:${port}`;
      return ['slapd', '-d', '0', '-f', file, '-h', urls];
    },
  });
  return { ...server, tlsPort };
}
