import type { Service } from '@roundcall/core';
import { connectTcp, noTls, tlsModeOf, UpgradeError, type TlsChoice, type TlsMode } from '@roundcall/network';
import { certificateBinding } from '@roundcall/network/ntlm';
import { tryBriefly } from '../families/windows/discovery.js';
import { LoginRefused, type Mechanism } from '../families/windows/mechanisms.js';
import type { WindowsOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
import { LdapConnection } from './ldap-connection.js';
import { reasonOf, refusalOf, resultCodes, type Result } from './results.js';
import { readRootEntry, type RootEntry } from './root-entry.js';

type LdapService = Service<WindowsOptions & TlsChoice>;

export const ports = { port: 389, tlsPort: 636 };
const catalogTlsPort = 3269;

const tlsOf = (service: LdapService): TlsMode =>
  tlsModeOf(service, service.port === catalogTlsPort ? catalogTlsPort : ports.tlsPort);

export async function connect(service: LdapService, tls: TlsMode = tlsOf(service)): Promise<LdapConnection> {
  const { options } = service;
  const server = new LdapConnection(await connectTcp(service, { ...options, tls: tls === true }), service);
  if (tls === 'starttls' && !(await server.startTls(options))) throw new UpgradeError(noTls('LDAP'));
  return server;
}

/** A Samba controller with no certificate crashes when asked to start TLS. One that has one listens for LDAPS. */
async function mayAskForTls(service: LdapService, { computer, hasStartTls }: RootEntry): Promise<boolean> {
  if (!computer || hasStartTls) return true;
  const probe = connectTcp({ ...service, port: ports.tlsPort }).then((socket) => socket.destroy());
  return Boolean(await tryBriefly(service, probe));
}

/** On a new connection, since slapd may refuse TLS on one that has just searched. */
async function bindInTls(service: LdapService, inTheClear: Result): Promise<LdapConnection | LoginRefused> {
  try {
    const server = await connect(service, 'starttls');
    const result = await server.bind(service.username ?? '', service.password ?? '');
    return result.code === 0 ? server : refusalOf(result);
  } catch (error) {
    if (!(error instanceof UpgradeError)) throw error;
    return new LoginRefused(
      `${reasonOf(inTheClear)}, and TLS does not start (${error.message.replace(/\.$/, '')})`,
    );
  }
}

/** Active Directory wants a bind either sealed or inside TLS, and refuses one that is both. */
async function bindWithSasl(server: LdapConnection, mechanism: Mechanism): Promise<LdapConnection> {
  const channelBinding = certificateBinding(server.socket);
  const context = mechanism.begin({ sign: !channelBinding, seal: !channelBinding, channelBinding });
  let result = await server.bindSasl(context.firstToken);
  const answer =
    [0, resultCodes.bindGoesOn].includes(result.code) && result.token && context.step(result.token);
  if (answer) result = await server.bindSasl(answer);
  // Only Active Directory's own codes tell a wrong password from a mechanism that is turned off.
  if (result.code !== 0)
    throw /\bdata /.test(result.message) ? refusalOf(result) : new LoginRefused(reasonOf(result));
  if (!channelBinding) server.sealWith(context);
  return server;
}

/** SASL takes an account's name. In a DN, that is mostly the first value. */
function accountIn(username: string): string {
  return /^\w+=((?:\\.|[^,\\])+),/.exec(username)?.[1]?.replace(/\\(.)/g, '$1') ?? username;
}

/** Binds as ldapsearch -x does, and with SASL where that is refused. Resolves to the connection that is bound. */
export async function bind(service: LdapService, first: LdapConnection): Promise<LdapConnection> {
  const { username = '', password = '', options } = service;
  // With no password, servers report success and treat the user as anonymous.
  if (username && !password)
    throw new Error(`The password for ${username} is empty, so LDAP would not check it.`);
  const login = new WindowsLogin(service, {
    protocol: 'LDAP',
    serviceClass: 'ldap',
    username: accountIn(username),
  });
  const simple = !username || options.auth === 'auto' || options.auth === 'simple';
  const result = simple ? await first.bind(username, password) : undefined;
  if (result?.code === 0) return first;
  let refusal = result && refusalOf(result);
  if (refusal?.final) throw login.explain(refusal);

  // A server that hangs up after a refusal has said all that it will.
  const root = await readRootEntry(first).catch((): RootEntry => ({ hasSpnego: false, hasStartTls: false }));
  first.socket.destroy();
  const wantsTls = result && resultCodes.needsTls.includes(result.code) && tlsOf(service) === 'optional';
  if (wantsTls && (await mayAskForTls(service, root))) {
    const outcome = await bindInTls(service, result);
    if (outcome instanceof LdapConnection) return outcome;
    refusal = outcome;
  }
  if (refusal && (refusal.final || !username || options.auth === 'simple' || !root.hasSpnego))
    throw login.explain(refusal);

  login.learn(root);
  const attempt = async (mechanism: Mechanism): Promise<LdapConnection> =>
    bindWithSasl(await connect(service), mechanism);
  // Other directories may list the mechanism, but have no NTLM behind it.
  return root.computer || options.auth === 'ntlm' ? login.run(attempt) : login.withKerberos(attempt, refusal);
}
