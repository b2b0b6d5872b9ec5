import { addType, builtInOrigin, type ServiceTypeClass } from '@roundcall/core';
import { Agent } from './agent/agent.js';
import { Any } from './any/any.js';
import { Dns } from './dns/dns.js';
import { Feed } from './feed/feed.js';
import { Ftp } from './ftp/ftp.js';
import { Http, Https } from './http/http.js';
import { Icmp } from './icmp/icmp.js';
import { Imap } from './imap/imap.js';
import { Ldap } from './ldap/ldap.js';
import { Mail } from './mail/mail.js';
import { Mssql } from './mssql/mssql.js';
import { Mysql } from './mysql/mysql.js';
import { Nfs } from './nfs/nfs.js';
import { Ntp } from './ntp/ntp.js';
import { Pop3 } from './pop3/pop3.js';
import { Postgres } from './postgres/postgres.js';
import { Rdp } from './rdp/rdp.js';
import { Smb } from './smb/smb.js';
import { Smtp } from './smtp/smtp.js';
import { Snmp } from './snmp/snmp.js';
import { OpenVpn } from './openvpn/openvpn.js';
import { Elasticsearch } from './elasticsearch/elasticsearch.js';
import { Telnet } from './telnet/telnet.js';
import { Vnc } from './vnc/vnc.js';
import { WinRm } from './winrm/winrm.js';
import { WordPress } from './wordpress/wordpress.js';
import { Script } from './script/script.js';
import { Ssh } from './ssh/ssh.js';
import { Tcp } from './tcp/tcp.js';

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
