import type { Service } from '@roundcall/core';
import {
  connectTcp,
  noTls,
  tlsModeOf,
  u8,
  UpgradeError,
  zeros,
  type TlsChoice,
  type TlsMode,
} from '@roundcall/network';
import { certificateBinding } from '@roundcall/network/ntlm';
import { tryBriefly } from '../families/windows/discovery.js';
import { LoginRefused, type Mechanism } from '../families/windows/mechanisms.js';
import type { WindowsOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
import { LdapConnection } from './ldap-connection.js';
import { bindWithPassword } from './password-sasl.js';
import { reasonOf, refusalOf, resultCodes, type Result } from './results.js';
import { readRootEntry, type RootEntry } from './root-entry.js';

type LdapService = Service<WindowsOptions & TlsChoice>;

export const ports = { port: 389, tlsPort: 636 };
const catalogTlsPort = 3269;
const [spnego, gssapi] = ['GSS-SPNEGO', 'GSSAPI'];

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

/** A server that hangs up after a refusal has said all that it will. */
const rootEntryOf = (server: LdapConnection): Promise<RootEntry> =>
  readRootEntry(server).catch((): RootEntry => ({ mechanisms: [], hasStartTls: false }));

/** A name with no domain and no DN means nothing in a simple bind, so its refusal is not about the password. */
function refusalOfSimple(result: Result, username: string): LoginRefused {
  const refusal = refusalOf(result);
  return refusal.reason || /[=@\\]/.test(username) || !/\bdata /.test(result.message)
    ? refusal
    : new LoginRefused();
}

/** Active Directory wants a bind either sealed or inside TLS, and refuses one that is both. */
async function bindWithSpnego(server: LdapConnection, mechanism: Mechanism): Promise<LdapConnection> {
  const channelBinding = certificateBinding(server.socket);
  const context = mechanism.begin({ sign: !channelBinding, seal: !channelBinding, channelBinding });
  let result = await server.bindSasl(spnego, context.firstToken);
  const answer =
    [0, resultCodes.bindGoesOn].includes(result.code) && result.token && context.step(result.token);
  if (answer) result = await server.bindSasl(spnego, answer);
  // Only Active Directory's own codes tell a wrong password from a mechanism that is turned off.
  if (result.code !== 0)
    throw /\bdata /.test(result.message) ? refusalOf(result) : new LoginRefused(reasonOf(result));
  if (!channelBinding) server.sealWith(context);
  return server;
}

/** Kerberos without SPNEGO, RFC 4752, where one more exchange picks the protection. */
async function bindWithGssapi(server: LdapConnection, mechanism: Mechanism): Promise<LdapConnection> {
  const channelBinding = certificateBinding(server.socket);
  const context = mechanism.begin({ seal: true, spnego: false, channelBinding });
  const send = async (token: Buffer, expected: number): Promise<Buffer> => {
    const result = await server.bindSasl(gssapi, token);
    if (result.code !== expected) throw new LoginRefused(reasonOf(result));
    return result.token ?? zeros(0);
  };
  context.step(await send(context.firstToken, resultCodes.bindGoesOn));
  await send(zeros(0), resultCodes.bindGoesOn);
  // A layer, and the size of the longest frame.
  await send(context.seal(channelBinding ? u8(1, 0, 0, 0) : u8(4, 1, 0, 0)), 0);
  if (!channelBinding) server.sealWith(context);
  return server;
}

/** For a server that does not say which of the two it has. */
async function bindWithEither(service: LdapService, mechanism: Mechanism): Promise<LdapConnection> {
  try {
    return await bindWithGssapi(await connect(service), mechanism);
  } catch (error) {
    if (!(error instanceof LoginRefused)) throw error;
    return bindWithSpnego(await connect(service), mechanism);
  }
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
  let refusal = result && refusalOfSimple(result, username);
  if (refusal?.final) throw login.explain(refusal);

  let server = first;
  let root = await rootEntryOf(server);
  const refusesSimple = result && resultCodes.noSimpleBinds.includes(result.code);
  // A server that wants protection may show its root entry to nobody without it.
  const hidesMechanisms = (): boolean => Boolean(refusesSimple) && root.mechanisms.length === 0;
  const wantsTls = result && (resultCodes.needsTls.includes(result.code) || hidesMechanisms());
  if (wantsTls && tlsOf(service) === 'optional' && (await mayAskForTls(service, root))) {
    try {
      // On a new connection, since slapd may refuse TLS on one that has just searched.
      server = await connect(service, 'starttls');
      first.socket.destroy();
      const secured = await server.bind(username, password);
      if (secured.code === 0) return server;
      refusal = refusalOfSimple(secured, username);
      if (!refusal.final && !root.computer) root = await rootEntryOf(server);
    } catch (error) {
      if (!(error instanceof UpgradeError)) throw error;
      const failure = error.message.replace(/\.$/, '');
      refusal = new LoginRefused(`${reasonOf(result)}, and TLS does not start (${failure})`);
    }
  }
  if (refusal && (refusal.final || !username || options.auth === 'simple')) throw login.explain(refusal);

  if (refusal && !root.computer) {
    const account = { username: accountIn(username), password };
    const proven = await bindWithPassword(server, root.mechanisms, account, service.host);
    if (proven?.code === 0) return server;
    if (proven?.code === resultCodes.invalidCredentials && /authentication failure/.test(proven.message))
      refusal = new LoginRefused();
  }
  server.socket.destroy();
  if (hidesMechanisms() && options.auth !== 'ntlm')
    return login.withKerberos((mechanism) => bindWithEither(service, mechanism), refusal);
  const onlyGssapi =
    root.mechanisms.includes(gssapi) && !root.mechanisms.includes(spnego) && options.auth !== 'ntlm';
  if (refusal && !onlyGssapi && !root.mechanisms.includes(spnego)) throw login.explain(refusal);

  login.learn(root);
  // Active Directory takes a sealed bind in place of TLS, and Samba takes no other.
  const tls = server === first || root.computer ? tlsOf(service) : 'starttls';
  const attempt = async (mechanism: Mechanism): Promise<LdapConnection> =>
    (onlyGssapi ? bindWithGssapi : bindWithSpnego)(await connect(service, tls), mechanism);
  // Other directories may list the mechanism, but have no NTLM behind it.
  return (root.computer && !onlyGssapi) || options.auth === 'ntlm'
    ? login.run(attempt)
    : login.withKerberos(attempt, refusal);
}
