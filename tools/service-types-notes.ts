/** What the reference says of a type beyond its schema. */
export interface Notes {
  /** Completes "It passes when …". */
  passes: string;
  testedAgainst: string;
  /** Markdown that follows the options. */
  more?: string;
}

export const introduction = `# Service types

<!-- Written by \`npm run generate\` from the types' schemas and tools/service-types-notes.ts. -->

A service's \`type\` says how it is checked, and its \`options\` say what to ask for and what to expect.
[examples/every-type](../examples/every-type/competition.yaml) uses every type. Try a service with
\`roundcall scan competition.yaml --team 1 --service NAME\`.`;

export const rules = `## Rules for every type

- \`oneOf\` is a list of option sets. Each round lays one of them over the other options. Every team gets the same one.
- A check takes what a real client takes: TLS 1.0, self-signed and expired certificates, old SSH algorithms, odd headers, IPv6.
- A check stays on the service's host. It follows no redirect, referral or passive address to another, and ignores proxy variables.
- Each check opens its own connections and closes them at its end or its timeout. A server that hangs or floods is \`down\`.
- A worker started with \`--source-addresses\` takes them in turn, using one of the same family as the host.
- Names are looked up in \`/etc/hosts\` and then in DNS, so that one team's dead name server delays no other team.
  Only single-label and \`.local\` names go on to the system's other sources.`;

export const outputNotes = `All that are given must hold. Text is found in UTF-8, in Latin-1, and in the charset that a web page declares.
Patterns use [RE2 syntax](https://github.com/google/re2/wiki/Syntax) and run in linear time; start one with \`(?i)\` to ignore case.`;

const web = 'nginx, and odd replies that curl accepts';
const rows =
  'A null is `NULL`, and the last row has no line end. Very short rows use up `maxBytes` sooner than their text alone would.';
const mailServers = 'OpenSMTPD and Dovecot';

export const notes: Record<string, Notes> = {
  tcp: {
    passes: 'the connection opens, and the reply matches if anything is expected of it',
    testedAgainst: 'nginx and OpenSSH',
  },
  http: {
    passes: 'the status and the page match',
    testedAgainst: web,
    more: `Requests carry a browser's headers. Pages in gzip, deflate or Brotli are unpacked. Redirects are followed to any port
of the same host or \`vhost\`. A reply's headers may take 256 KiB, and its body about 32,000 chunks at the default \`maxBytes\`.

With credentials, \`{username}\` and \`{password}\` are filled in within \`path\`, \`headers\` and \`body\`, escaped for their place.
If \`{password}\` appears nowhere, the credentials are sent as HTTP Basic. A login through a form looks like this:

\`\`\`yaml
- name: shop
  type: http
  host: 127.0.{team}.5
  credentials: { username: alice, password: changeme }
  options:
    steps:
      - path: /login
        capture: { csrf: 'name="csrf" value="([^"]+)"' }
      - path: /login
        body: user={username}&password={password}&csrf={csrf}
    contains: Your orders
\`\`\``,
  },
  https: {
    passes: 'the status and the page match, over TLS',
    testedAgainst: 'nginx, also with TLS 1.0 and an expired certificate',
  },
  ssh: {
    passes: 'the login works, and the command exits 0 and its output matches',
    testedAgainst: 'OpenSSH, also with keyboard-interactive logins, SHA-1 and DSA',
    more: 'Any host key is accepted. The output is standard output. To keep a key out of the file, write `privateKey: ${SCORING_KEY}`.',
  },
  dns: {
    passes: 'the answer has a record of that type, and holds the expected ones',
    testedAgainst: 'BIND',
    more: 'The output is the records, one on each line.',
  },
  icmp: { passes: 'an echo comes back', testedAgainst: 'the Linux kernel' },
  ftp: {
    passes: 'the login works, and the folder is listed, the file is read or the upload is accepted',
    testedAgainst: 'vsftpd, also with TLS and in active mode',
    more: `Without credentials it logs in as \`anonymous\`. It uses passive mode, and active mode if the server refuses that.
With \`tls\` left out, it starts TLS only if the server insists.`,
  },
  smtp: {
    passes: 'the server accepts a message',
    testedAgainst: mailServers,
    more: 'With credentials it logs in, if the server offers that. Each check leaves a short message for the recipient.',
  },
  imap: {
    passes: 'the login works and the inbox opens',
    testedAgainst: 'Dovecot',
    more: "The output is the folders' names, then the headers of the 25 newest messages in the inbox.",
  },
  pop3: {
    passes: 'the login works and the mailbox opens',
    testedAgainst: 'Dovecot',
    more: 'The output is the headers of the 25 newest messages.',
  },
  mail: {
    passes: 'a message sent by SMTP is read back by IMAP or POP3. A message that is only sent earns half',
    testedAgainst: mailServers,
    more: `The service's \`port\` is SMTP's, and its credentials are the recipient's. It logs in to SMTP only if the message is refused
without that. It looks among the inbox's 25 newest messages until just before the timeout, and deletes its message when it finds it.`,
  },
  ldap: {
    passes: 'the bind works, and the search finds a matching entry',
    testedAgainst: "OpenLDAP's slapd",
    more: `Without credentials it binds anonymously. A username that holds \`=\`, \`@\` or a backslash is used as it is.
With no \`filter\` and nothing expected, it reads only the entry at \`baseDn\`. With \`tls\` left out, it starts TLS only if the server insists.`,
  },
  postgres: {
    passes: "the login works, and the query's rows match",
    testedAgainst: 'PostgreSQL, with SCRAM, MD5 and plain passwords',
    more: rows,
  },
  mysql: {
    passes: "the login works, and the query's rows match",
    testedAgainst: 'MariaDB',
    more: `${rows} MariaDB's \`ed25519\` and PAM logins are not supported.`,
  },
  mssql: {
    passes: "the login works, and the query's rows match",
    testedAgainst: 'a stand-in that FreeTDS accepts, not SQL Server itself',
    more: `${rows} Give a named instance's port as the service's \`port\`.`,
  },
  smb: {
    passes: 'the login works, and the share is listed or the file is read',
    testedAgainst: 'Samba, from SMB 1 to 3.1.1, with signing and encryption',
    more: `It logs in with NTLMv2, not Kerberos. Without credentials it tries \`Guest\` and then an anonymous login.
A user with a password whom the server lets in only as a guest is \`down\`. DFS links are not followed.`,
  },
  nfs: {
    passes: 'the export is listed or the file is read',
    testedAgainst: 'NFS-Ganesha, with versions 3, 4.0 and 4.1',
    more: `Most exports serve only clients whose port is below 1024, so give the worker \`CAP_NET_BIND_SERVICE\`.
Without it, a server that turns the worker away makes the slot \`void\`. UDP, Kerberos and symbolic links are not supported.`,
  },
  rdp: {
    passes: 'the server completes the negotiation, and the login if there are credentials',
    testedAgainst: "xrdp, and FreeRDP's server for logins",
    more: `The password is tested through Network Level Authentication, which Windows has. No desktop is opened, so nobody is thrown out of
theirs, and the user's right to a remote desktop is not tested. A server without it, such as xrdp, asks for the password only on its
login screen: there the check passes once a session is set up, **whatever the password**, unless you set \`requireNla\`.`,
  },
  vnc: {
    passes: 'the handshake and the password succeed',
    testedAgainst: 'TigerVNC, also with TLS and protocol 3.3',
    more: `It shares the desktop, so nobody is disconnected. VNC uses only a password's first eight bytes.
The security types of Apple, RealVNC and Vino are not supported, so those servers must also allow VNC passwords.`,
  },
  telnet: {
    passes: "the login works, and the command's output matches",
    testedAgainst: "GNU Inetutils' telnetd",
    more: 'The output has no echo, prompt, carriage returns or terminal escapes. Telnet gives no exit status.',
  },
  winrm: {
    passes: 'the login works, and the command exits 0 and its output matches',
    testedAgainst: 'a stand-in that pywinrm accepts, not Windows itself',
    more: 'Without TLS, NTLM encrypts the messages, as Windows requires by default. Kerberos and CredSSP are not supported.',
  },
  ntp: { passes: 'the server gives the time and says that it is synchronised', testedAgainst: 'chrony' },
  snmp: { passes: 'the object can be read, and its value matches', testedAgainst: "Net-SNMP's snmpd" },
  openvpn: {
    passes:
      'the server takes part in a key exchange and, given credentials or a certificate, accepts the login',
    testedAgainst: 'OpenVPN 2.6',
    more: 'No tunnel is opened, so the worker needs no privileges. Static-key tunnels and `tls-crypt-v2` are not supported.',
  },
  elasticsearch: {
    passes:
      "the search of `index` works or, without one, the server names its version and the cluster's health is not red",
    testedAgainst: 'a stand-in for its REST API, not Elasticsearch itself',
    more: 'Credentials are sent as HTTP Basic.',
  },
  wordpress: {
    passes: 'the front page comes from WordPress and matches, and the login works if there are credentials',
    testedAgainst: 'WordPress on MariaDB',
    more: "WordPress redirects to the address that it was installed under, so set `vhost` if that is not the service's host.",
  },
  script: {
    passes: 'the program exits 0 and its standard output matches',
    testedAgainst: 'real programs',
    more: `The program runs on the worker with no shell, and is killed with its children at the timeout. If it cannot be started, the
slot is \`void\`. If it fails, the team sees the start of its message. Its environment holds only \`PATH\`, \`LANG\` and these:

| Variable | Value |
| --- | --- |
| \`ROUNDCALL_CHECK_HOST\`, \`ROUNDCALL_CHECK_PORT\` | where the service is |
| \`ROUNDCALL_CHECK_USERNAME\`, \`ROUNDCALL_CHECK_PASSWORD\` | this round's credentials, if the service has any |
| \`ROUNDCALL_CHECK_TEAM\`, \`ROUNDCALL_CHECK_TEAM_NAME\`, \`ROUNDCALL_CHECK_TEAM_INFO\` | the team's number, name, and \`info\` as JSON |
| \`ROUNDCALL_CHECK_SERVICE\`, \`ROUNDCALL_CHECK_POINTS\`, \`ROUNDCALL_CHECK_ROUND\` | the service's name and points, and the round |
| \`ROUNDCALL_CHECK_TIMEOUT_MS\`, \`ROUNDCALL_CHECK_SOURCE_ADDRESS\`, \`ROUNDCALL_CHECK_VERIFY_TLS\` | how to connect |`,
  },
  any: {
    passes: 'the type that the team chose passes',
    testedAgainst: 'the types that it resolves to',
    more: `Any other option goes to each listed type that knows it. A team with no choice, or one outside \`types\`, is \`down\`.

\`\`\`yaml
- name: files
  type: any
  host: 127.0.{team}.8
  options:
    choice: files # a team says info: { files: ftp }
    contains: Price list
    types:
      ftp: { options: { file: prices.txt } }
      http: { port: 8080, options: { path: /prices.txt } }
\`\`\``,
  },
  feed: {
    passes: 'one JSON document, read once a round for all teams, gives the team its points',
    testedAgainst: 'a small web server',
    more: `The document maps each team's number or name to its points, to \`true\` or \`false\`, or to \`{ points, status, error }\`.
It may also be a list of such entries with a \`team\` each, and may stand under a \`teams\` key.

\`\`\`json
{ "1": 10, "2": { "points": 4, "error": "Pump 2 is off." }, "Otters": false }
\`\`\`

A team with no entry, or with more points than the service has, is \`void\`. So is every team when the feed cannot be read.`,
  },
  agent: {
    passes: "an [agent check](agent-checks.md)'s service check is OK. WARNING earns half",
    testedAgainst: "the agent's own checks",
  },
};
