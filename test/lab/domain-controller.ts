import { execFile, execFileSync } from 'node:child_process';
import { createHash, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { makeCertificate } from './certificate.js';
import { startServer, type LabServer, type Place } from './server.js';

export const corp = {
  domain: 'corp.test',
  realm: 'CORP.TEST',
  netBiosName: 'CORP',
  controller: 'dc1.corp.test',
  baseDn: 'DC=corp,DC=test',
  usersDn: 'CN=Users,DC=corp,DC=test',
  administrator: { username: 'Administrator', password: 'Adm1n-pass!' },
} as const;

/** For `needs(...controllerPrograms)`. */
export const controllerPrograms = [
  'root',
  'samba',
  'samba-tool',
  'winbindd',
  'ldbmodify',
  'unshare',
  'openssl',
];

type Attributes = Record<string, string | Buffer | (string | Buffer)[]>;

export interface ControllerSettings {
  /** Lines of smb.conf. By default a simple bind needs TLS, as on a hardened controller. */
  config?: string[];
  /** Whether it serves files too, which takes longer to start. LDAP and Kerberos are always on. */
  smb?: boolean;
}

export interface DomainController extends Omit<LabServer, 'port'> {
  /** Its own loopback address, where it has the usual ports: 88, 389, 445, 636, 3268 and 3269. */
  host: string;
  /** The path of its self-signed certificate, which names localhost. */
  certificate: string;
  /** Each returns the new entry's DN. A password must be complex, such as `Wonder-1and`. */
  addUser(name: string, password: string, attributes?: Attributes): Promise<string>;
  /** `members` are the names of users or of other groups. */
  addGroup(name: string, members?: string[]): Promise<string>;
  /** Replaces attributes of a user or a group. An empty list removes one. */
  change(name: string, attributes: Attributes): Promise<void>;
  /** Applies any LDIF, with the system's rights. */
  modify(ldif: string): Promise<void>;
  /** Restarts it with other lines of smb.conf. */
  reconfigure(...config: string[]): Promise<void>;
  /** Prefixes a real client's command, so that it finds this domain's names and its KDC. */
  asClient(command: string[]): string[];
}

const run = promisify(execFile);
const fileSystem = 'vfs objects = dfs_samba4 acl_xattr xattr_tdb';
const provision = [
  ...['domain', 'provision', `--realm=${corp.realm}`, `--domain=${corp.netBiosName}`, '--server-role=dc'],
  ...['--dns-backend=NONE', `--adminpass=${corp.administrator.password}`, '--host-name=dc1'],
  ...['--host-ip=127.0.0.1', `--option=${fileSystem}`],
];

// A controller that runs for longer adds this name by itself.
const ldapPrincipal = `dn: CN=DC1,OU=Domain Controllers,${corp.baseDn}
changetype: modify
add: servicePrincipalName
servicePrincipalName: ldap/${corp.controller}`;

async function modifyIn(dir: string, ldif: string): Promise<void> {
  const running = run('ldbmodify', [`--configfile=${dir}/etc/smb.conf`, '-H', `${dir}/private/sam.ldb`]);
  running.child.stdin?.end(`${ldif}\n`);
  await running;
}

/** Provisioning takes most of the time, so one domain is kept for the day and each controller gets a copy. */
async function template(): Promise<string> {
  const recipe = [execFileSync('samba', ['-V']), provision, ldapPrincipal, new Date().toDateString()].join();
  const name = createHash('sha256').update(recipe).digest('hex').slice(0, 12);
  const kept = join(tmpdir(), `roundcall-domain-${name}`);
  if (existsSync(kept)) return kept;
  const dir = mkdtempSync(`${kept}-`);
  try {
    mkdirSync(`${dir}/etc`);
    writeFileSync(`${dir}/etc/smb.conf`, '');
    await run('samba-tool', [...provision, '-s', `${dir}/etc/smb.conf`, `--targetdir=${dir}`]);
    await modifyIn(dir, ldapPrincipal);
    makeCertificate(dir);
    renameSync(dir, kept);
  } catch (error) {
    rmSync(dir, { recursive: true, force: true });
    // Another test file may have finished first.
    if (!existsSync(kept)) throw error;
  }
  return kept;
}

function writeConfig({ dir, write }: Place, host: string, { config = [], smb }: ControllerSettings): string {
  const lines = [
    '[global]',
    'server role = active directory domain controller',
    `netbios name = DC1\nrealm = ${corp.realm}\nworkgroup = ${corp.netBiosName}`,
    `interfaces = ${host}/8\nbind interfaces only = yes`,
    `server services = ldap kdc ${smb ? 's3fs rpc winbindd' : ''}`,
    `private dir = ${dir}/private\nstate directory = ${dir}/state\nbinddns dir = ${dir}/bind-dns`,
    `lock directory = ${dir}\ncache directory = ${dir}/cache`,
    `tls certfile = ${dir}/lab.crt\ntls keyfile = ${dir}/lab.key\ntls cafile =`,
    'load printers = no\ndisable spoolss = yes',
    fileSystem,
    ...config,
    `[sysvol]\npath = ${dir}/state/sysvol`,
    `[files]\npath = ${dir}/share\nvfs objects =`,
    `[sealed]\npath = ${dir}/share\nvfs objects =\nserver smb encrypt = required`,
  ];
  return write('etc/smb.conf', `${lines.join('\n')}\n`);
}

function answers(port: number, host: string): Promise<boolean> {
  const socket = connect(port, host);
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

const base64 = (value: string | Buffer): string => Buffer.from(value).toString('base64');
const dnOf = (name: string): string => `CN=${name.replace(/[,+"\\<>;=#]/g, '\\$&')},${corp.usersDn}`;
const linesOf = (name: string, values: Attributes[string]): string[] =>
  [values].flat().map((value) => `${name}:: ${base64(value)}`);

/** What Active Directory takes as the value of `unicodePwd`. */
export const encodePassword = (password: string): Buffer => Buffer.from(`"${password}"`, 'utf16le');

/** A Samba Active Directory controller of the domain `corp`. Its shares `files` and `sealed` hold note.txt. */
export async function startDomainController(settings: ControllerSettings = {}): Promise<DomainController> {
  const host = `127.${randomInt(64, 128)}.${randomInt(256)}.${randomInt(1, 255)}`;
  const server = await startServer({
    async prepare(place) {
      const { dir, write } = place;
      await run('cp', ['-a', '--sparse=always', `${await template()}/.`, dir]);
      await run('chmod', ['755', dir]);
      write('share/note.txt', 'Welcome to CORP\n');
      write('hosts', `127.0.0.1 localhost\n${host} ${corp.controller} dc1 web.${corp.domain}\n`);
      const defaults = `default_realm = ${corp.realm}\ndns_lookup_kdc = false\nrdns = false\nudp_preference_limit = 1`;
      write('krb5.conf', `[libdefaults]\n${defaults}\n[realms]\n${corp.realm} = {\nkdc = ${host}\n}\n`);
      // Samba's sockets have fixed paths, and smbd leaves the process group, so it gets namespaces of its own.
      const script = `set -e
        mount -t tmpfs tmpfs /run
        mount -t tmpfs tmpfs /var/log
        mkdir /run/samba /var/log/samba
        export KRB5_CONFIG=${dir}/krb5.conf
        samba -s ${writeConfig(place, host, settings)} -F --no-process-group --debug-stdout -M single`;
      return ['unshare', '--mount-proc', '--pid', '--kill-child', 'sh', write('start.sh', script)];
    },
    async ready() {
      for (const port of [88, 389, ...(settings.smb ? [445] : [])])
        if (!(await answers(port, host))) return false;
      return true;
    },
  });
  const { dir } = server;

  const modify = (ldif: string): Promise<void> => modifyIn(dir, ldif);

  async function add(name: string, attributes: Attributes): Promise<string> {
    const lines = Object.entries({ sAMAccountName: name, ...attributes }).flatMap((pair) => linesOf(...pair));
    await modify([`dn:: ${base64(dnOf(name))}`, 'changetype: add', ...lines].join('\n'));
    return dnOf(name);
  }

  async function stop(): Promise<void> {
    await server.stop();
    while ((await answers(389, host)) || (await answers(445, host))) await sleep(25);
  }

  return {
    ...server,
    host,
    certificate: `${dir}/lab.crt`,
    stop,
    modify,
    addUser: (name, password, attributes) =>
      add(name, {
        objectClass: 'user',
        userPrincipalName: `${name}@${corp.domain}`,
        unicodePwd: encodePassword(password),
        userAccountControl: '512',
        ...attributes,
      }),
    addGroup: (name, members = []) => add(name, { objectClass: 'group', member: members.map(dnOf) }),
    change(name, attributes) {
      const lines = Object.entries(attributes).flatMap((pair) => [
        `replace: ${pair[0]}`,
        ...linesOf(...pair),
        '-',
      ]);
      return modify([`dn:: ${base64(dnOf(name))}`, 'changetype: modify', ...lines].join('\n'));
    },
    async reconfigure(...config) {
      await stop();
      writeConfig(server, host, { ...settings, config });
      await server.start();
    },
    asClient(command) {
      // Samba's clients remember addresses in /run.
      const script = `mount -t tmpfs tmpfs /run && mount --bind ${dir}/hosts /etc/hosts && KRB5_CONFIG=${dir}/krb5.conf exec "$@"`;
      return ['unshare', '--mount', 'sh', '-c', script, 'sh', ...command];
    },
  };
}
