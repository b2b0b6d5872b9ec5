import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';
import { Agent } from './agent.js';
import { Any } from './any.js';
import { Dns } from './dns.js';
import { Feed } from './feed.js';
import { Ftp } from './ftp.js';
import { Http, Https } from './http.js';
import { Icmp } from './icmp.js';
import { Imap } from './imap.js';
import { Ldap } from './ldap.js';
import { Mail } from './mail.js';
import { Mssql } from './mssql.js';
import { Mysql } from './mysql.js';
import { Nfs } from './nfs.js';
import { Ntp } from './ntp.js';
import { Pop3 } from './pop3.js';
import { Postgres } from './postgres.js';
import { Rdp } from './rdp.js';
import { Smb } from './smb.js';
import { Smtp } from './smtp.js';
import { Snmp } from './snmp.js';
import { OpenVpn } from './openvpn.js';
import { Elasticsearch } from './elasticsearch.js';
import { Telnet } from './telnet.js';
import { Vnc } from './vnc.js';
import { WinRm } from './winrm.js';
import { WordPress } from './wordpress.js';
import { Script } from './script.js';
import { Ssh } from './ssh.js';
import { Tcp } from './tcp.js';

const builtInTypes: Record<string, ServiceTypeClass> = {
  tcp: Tcp,
  http: Http,
  https: Https,
  ssh: Ssh,
  dns: Dns,
  icmp: Icmp,
  ntp: Ntp,
  snmp: Snmp,
  openvpn: OpenVpn,
  elasticsearch: Elasticsearch,
  wordpress: WordPress,
  winrm: WinRm,
  script: Script,
  ftp: Ftp,
  smtp: Smtp,
  imap: Imap,
  pop3: Pop3,
  mail: Mail,
  ldap: Ldap,
  postgres: Postgres,
  mysql: Mysql,
  mssql: Mssql,
  rdp: Rdp,
  vnc: Vnc,
  telnet: Telnet,
  smb: Smb,
  nfs: Nfs,
  any: Any,
  feed: Feed,
  agent: Agent,
};

export function registerBuiltInTypes(): void {
  for (const [name, type] of Object.entries(builtInTypes)) addType(name, type, builtInOrigin);
}
