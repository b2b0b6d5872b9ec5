import { execFileSync } from 'node:child_process';
import { findProgram } from './needs.js';
import { runClient, type ClientRun } from './real-client.js';
import { freePort, startServer, type LabServer } from './server.js';

export const kdcPrograms = ['krb5kdc', 'kadmin.local', 'kinit'];

export interface MitKdc extends LabServer {
  /** The options that send a check to it. */
  options: { kdc: string; domain: string };
  /** What MIT's libraries need to find it, and the keys in `keytab`. */
  env: Record<string, string>;
  keytab: string;
  /** Runs commands of kadmin. */
  admin(...commands: string[]): void;
  kinit(user: string, password: string): Promise<ClientRun>;
}

interface Settings {
  /** Lines for kdc.conf's `[kdcdefaults]`, with PORT for its port. */
  listen?: string[];
  /** More of kdc.conf, which clients do not read. */
  config?: string;
  /** A command to run it under, such as faketime. */
  under?: string[];
}

/** Options that keep a check which turns to Kerberos away from this machine's own ports. */
export async function noKdc(): Promise<{ kdc: string; domain: string }> {
  return { kdc: `127.0.0.1:${await freePort()}`, domain: 'lab.test' };
}

/** MIT's KDC for the realm LAB.TEST. It knows alice, with the password `wonderland`. */
export async function startMitKdc(settings: Settings = {}): Promise<MitKdc> {
  const {
    listen = ['kdc_listen = 127.0.0.1:PORT', 'kdc_tcp_listen = 127.0.0.1:PORT'],
    under = [],
    config: own = '',
  } = settings;
  const env: Record<string, string> = {};
  const run = (program: string, args: string[], input = ''): void =>
    void execFileSync(findProgram(program)!, args, { env, input, stdio: 'pipe' });
  const admin = (...commands: string[]): void =>
    run('kadmin.local', ['-p', 'admin'], `${commands.join('\n')}\n`);
  const server = await startServer({
    env,
    ready: /commencing operation/,
    prepare({ dir, port, write }) {
      const config = `[libdefaults]
        default_realm = LAB.TEST
        dns_lookup_kdc = false
        dns_canonicalize_hostname = false
        qualify_shortname = ""
        allow_rc4 = true
        [kdcdefaults]
        ${listen.join('\n').replaceAll('PORT', `${port}`)}
        [realms]
        LAB.TEST = {
          kdc = 127.0.0.1:${port}
          database_name = ${dir}/principals
          key_stash_file = ${dir}/stash
        }
        [logging]
        kdc = STDERR\n`;
      const file = write('krb5.conf', config.replace(/^ +/gm, ''));
      Object.assign(env, {
        KRB5_CONFIG: file,
        KRB5_KDC_PROFILE: write('kdc.conf', `${own}\n`),
        KRB5RCACHEDIR: dir,
      });
      Object.assign(env, { KRB5CCNAME: `${dir}/tickets`, KRB5_KTNAME: `${dir}/keytab` });
      run('kdb5_util', ['create', '-s', '-P', 'master']);
      admin('addprinc +requires_preauth -pw wonderland alice');
      return [...under, findProgram('krb5kdc')!, '-n'];
    },
  });
  return {
    ...server,
    options: { kdc: `127.0.0.1:${server.port}`, domain: 'lab.test' },
    env,
    keytab: `${server.dir}/keytab`,
    admin,
    kinit: (user, password) => runClient(['kinit', user], { input: `${password}\n`, env }),
  };
}
