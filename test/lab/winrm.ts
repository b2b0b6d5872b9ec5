import { createHash, X509Certificate } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { join, u32le } from '@roundcall/network';
import { isNtlm, type Acceptor, type ServerContext } from './gss-acceptor.js';
import { listen } from './listen.js';

// No WinRM server runs on Linux. This one follows MS-WSMV, and pywinrm is tested against it.

const shell = 'http://schemas.microsoft.com/wbem/wsman/1/windows/shell';

export interface WinRmSettings {
  /** What it offers: Negotiate, Kerberos and Basic. With none, it leaves the login to a server in front. */
  schemes: string[];
  acceptor?: Acceptor;
  refusesNtlm?: boolean;
  /** Logins must be bound to the certificate's `hash`, as with CbtHardeningLevel Strict. */
  tls?: { key: Buffer; cert: Buffer; hash: string };
  /** As for a user who is no administrator. */
  deniesShell?: boolean;
}

const protocolOf = (scheme: string) =>
  `application/HTTP-${scheme === 'Kerberos' ? scheme : 'SPNEGO'}-session-encrypted`;

/** It checks the lengths, since Windows splits the token by them. */
async function unseal(context: ServerContext, scheme: string, body: Buffer): Promise<string> {
  const start = body.indexOf('octet-stream\r\n') + 14;
  const head = body.toString('latin1', 0, start);
  const token = body.subarray(start + 4, body.lastIndexOf('--Encrypted Boundary--'));
  if (
    !head.includes(protocolOf(scheme)) ||
    !head.includes(`Length=${token.length - body.readUInt32LE(start)}\r`)
  )
    throw new Error('The frame is wrong.');
  return (await context.unseal(token, body.readUInt32LE(start))).toString();
}

async function seal(context: ServerContext, scheme: string, xml: string): Promise<Buffer> {
  const { data, header } = await context.seal(Buffer.from(xml));
  const head = `--Encrypted Boundary\r\n\tContent-Type: ${protocolOf(scheme)}\r\n\tOriginalContent: type=application/soap+xml;charset=UTF-8;Length=${Buffer.byteLength(xml)}\r\n--Encrypted Boundary\r\n\tContent-Type: application/octet-stream\r\n`;
  return join(Buffer.from(head), u32le(header), data, Buffer.from('--Encrypted Boundary--\r\n'));
}

/** Knows alice, with the password `wonderland`, and one command, `hostname`. Outside TLS, only Basic may go unsealed. */
export async function startWinRm({ schemes, acceptor, refusesNtlm, tls, deniesShell }: WinRmSettings) {
  const state = { openShells: 0, command: '', polls: 0, mechanism: '' };
  const logins = new WeakMap<object, { context: ServerContext; scheme: string; user?: string }>();
  const binding =
    tls &&
    join(
      Buffer.from('tls-server-end-point:'),
      createHash(tls.hash).update(new X509Certificate(tls.cert).raw).digest(),
    );

  function answer(xml: string): [number, string] {
    const text = (name: string) => new RegExp(`:${name}(?: [^>]*)?>([^<]*)`).exec(xml)?.[1] ?? '';
    const wrap = (body: string) =>
      `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing" xmlns:w="http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd" xmlns:rsp="${shell}"><s:Header><a:RelatesTo>${text('MessageID')}</a:RelatesTo></s:Header><s:Body>${body}</s:Body></s:Envelope>`;
    const fault = (code: number, reason: string): [number, string] => [
      500,
      wrap(
        `<s:Fault><s:Reason><s:Text>${reason}</s:Text></s:Reason><s:Detail><f:WSManFault xmlns:f="http://schemas.microsoft.com/wbem/wsman/1/wsmanfault" Code="${code}"/></s:Detail></s:Fault>`,
      ),
    ];
    const stream = (name: string, data: string) =>
      `<rsp:Stream Name="${name}" CommandId="C1">${Buffer.from(data).toString('base64')}</rsp:Stream>`;
    const action = text('Action').split('/').at(-1);
    if (text('ResourceURI') !== `${shell}/cmd` || (action !== 'Create' && text('Selector') !== 'S1'))
      return fault(5, 'No such shell.');
    if (deniesShell) return fault(5, 'Access is denied.');
    if (action === 'Create' || action === 'Delete') state.openShells += action === 'Create' ? 1 : -1;
    if (action === 'Create')
      return [200, wrap('<w:SelectorSet><w:Selector Name="ShellId">S1</w:Selector></w:SelectorSet>')];
    if (action === 'Command') Object.assign(state, { command: text('Command'), polls: 0 });
    if (action === 'Command')
      return [200, wrap('<rsp:CommandResponse><rsp:CommandId>C1</rsp:CommandId></rsp:CommandResponse>')];
    if (action !== 'Receive') return [200, wrap('')];
    const known = state.command === 'hostname';
    if (++state.polls === 1) return fault(2150858793, 'The operation timed out.');
    if (state.polls === 2)
      return [200, wrap(known ? stream('stdout', 'DC') : stream('stderr', 'not recognized'))];
    const done = `<rsp:CommandState CommandId="C1" State="${shell}/CommandState/Done"><rsp:ExitCode>${known ? 0 : 1}</rsp:ExitCode></rsp:CommandState>`;
    return [200, wrap(`<rsp:ReceiveResponse>${stream('stdout', '01\r\n')}${done}</rsp:ReceiveResponse>`)];
  }

  type Reply = [number, Record<string, string | string[]>, (string | Buffer)?];
  const refusal: Reply = [401, { 'WWW-Authenticate': schemes }];

  async function reply({ headers, socket }: IncomingMessage, body: Buffer): Promise<Reply> {
    const [scheme = '', encoded = ''] = (headers.authorization ?? '').split(' ');
    const token = Buffer.from(encoded, 'base64');
    const added: Reply[1] = {};
    if (schemes.length > 0 && scheme && !schemes.includes(scheme)) return refusal;
    if (acceptor && scheme && scheme !== 'Basic') {
      if (isNtlm(token) && (refusesNtlm || scheme === 'Kerberos')) return refusal;
      const earlier = logins.get(socket);
      const context = earlier && !earlier.user ? earlier.context : acceptor.begin(binding);
      const { data, user } = await context.accept(token);
      logins.set(socket, { context, scheme, user });
      state.mechanism = isNtlm(token) ? 'NTLM' : 'Kerberos';
      if (data.length > 0) added['WWW-Authenticate'] = `${scheme} ${data.toString('base64')}`;
      if (!user) return [401, added];
    }
    const login = logins.get(socket);
    if (schemes.length > 0 && !login?.user && token.toString() !== 'alice:wonderland') return refusal;
    if (body.length === 0) return [200, added];
    if (!login || tls) {
      const [status, xml] = answer(body.toString());
      return [status, { ...added, 'Content-Type': 'application/soap+xml' }, xml];
    }
    const [status, xml] = answer(await unseal(login.context, login.scheme, body));
    const type = `multipart/encrypted;protocol="${protocolOf(login.scheme)}";boundary="Encrypted Boundary"`;
    return [status, { 'Content-Type': type }, await seal(login.context, login.scheme, xml)];
  }

  const server = (tls ? createSecureServer(tls) : createServer()).on('request', async (request, response) => {
    const [status, headers, body] = await reply(request, await buffer(request)).catch(() => refusal);
    response.writeHead(status, headers).end(body);
  });
  return { port: await listen(server), state };
}
