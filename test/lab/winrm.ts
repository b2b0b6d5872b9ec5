import { createHash, createHmac, randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { rc4 } from '@roundcall/network/ntlm';
import { listen } from './listen.js';

// No WinRM server runs on Linux. This one follows MS-WSMV and MS-NLMP, and pywinrm is tested against it.

/** The NT hash of `Password`, which is alice's. */
export const ntHash = 'a4f49c406510bdcab6824ee7c30fd852';
const shell = 'http://schemas.microsoft.com/wbem/wsman/1/windows/shell';
const hmac = (key: Buffer, ...parts: Buffer[]) =>
  createHmac('md5', key).update(Buffer.concat(parts)).digest();

class NtlmServer {
  private readonly nonce = randomBytes(8);
  private sealers?: Record<'in' | 'out', { key: Buffer; cipher(data: Buffer): Buffer; count: number }>;

  get loggedIn() {
    return Boolean(this.sealers);
  }

  challenge() {
    const pairs = Buffer.from(
      '01000400440043000200040044004300' + '070008000090d336b734c301' + '00000000',
      'hex',
    );
    const head = Buffer.alloc(56);
    head.write('NTLMSSP\0\x02');
    head.writeUInt32LE(56, 16);
    head.writeUInt32LE(0xe28a8235, 20);
    this.nonce.copy(head, 24);
    head.writeUInt32LE(pairs.length * 0x10001, 40);
    head.writeUInt32LE(56, 44);
    return Buffer.concat([head, pairs]);
  }

  accept(message: Buffer) {
    const field = (at: number) =>
      message.subarray(message.readUInt32LE(at + 4)).subarray(0, message.readUInt16LE(at));
    const user = field(36).toString('utf16le');
    const key = hmac(Buffer.from(ntHash, 'hex'), Buffer.from(user.toUpperCase(), 'utf16le'), field(28));
    const proof = hmac(key, this.nonce, field(20).subarray(16));
    if (user !== 'alice' || !proof.equals(field(20).subarray(0, 16))) return;
    const sessionKey = rc4(hmac(key, proof))(field(52));
    const sealer = (way: string) => {
      const derive = (use: string) =>
        createHash('md5')
          .update(sessionKey)
          .update(`session key to ${way} ${use} key magic constant\0`)
          .digest();
      return { key: derive('signing'), cipher: rc4(derive('sealing')), count: 0 };
    };
    this.sealers = { in: sealer('client-to-server'), out: sealer('server-to-client') };
  }

  private sign(way: 'in' | 'out', plain: Buffer) {
    const sealer = this.sealers![way];
    const count = Buffer.from(Uint32Array.of(sealer.count++).buffer);
    return Buffer.concat([
      Buffer.from([1, 0, 0, 0]),
      sealer.cipher(hmac(sealer.key, count, plain).subarray(0, 8)),
      count,
    ]);
  }

  open(body: Buffer) {
    const signed = body.subarray(
      body.indexOf('octet-stream\r\n') + 18,
      body.lastIndexOf('--Encrypted Boundary--'),
    );
    const plain = this.sealers!.in.cipher(signed.subarray(16));
    return this.sign('in', plain).equals(signed.subarray(0, 16)) ? plain.toString() : '';
  }

  seal(xml: string) {
    const plain = Buffer.from(xml);
    const sealed = this.sealers!.out.cipher(plain);
    const head = `--Encrypted Boundary\r\n\tContent-Type: application/HTTP-SPNEGO-session-encrypted\r\n\tOriginalContent: type=application/soap+xml;charset=UTF-8;Length=${plain.length}\r\n--Encrypted Boundary\r\n\tContent-Type: application/octet-stream\r\n\x10\0\0\0`;
    return Buffer.concat([
      Buffer.from(head),
      this.sign('out', plain),
      sealed,
      Buffer.from('--Encrypted Boundary--\r\n'),
    ]);
  }
}

/** Knows one command, `hostname`. Like Windows, it refuses unsealed NTLM messages outside TLS. */
export async function startWinRm(scheme: 'Negotiate' | 'Basic', tls?: { key: Buffer; cert: Buffer }) {
  const state = { openShells: 0, command: '', polls: 0 };
  const logins = new WeakMap<object, NtlmServer>();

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

  async function reply(
    { headers, socket }: IncomingMessage,
    body: Buffer,
  ): Promise<[number, Record<string, string>, (string | Buffer)?]> {
    const [given, token = ''] = (headers.authorization ?? '').split(' ');
    const message = Buffer.from(token, 'base64');
    if (scheme === 'Negotiate' && given === scheme && message[8] === 1) {
      logins.set(socket, new NtlmServer());
      return [401, { 'WWW-Authenticate': `Negotiate ${logins.get(socket)!.challenge().toString('base64')}` }];
    }
    const ntlm = logins.get(socket);
    if (given === 'Negotiate') ntlm?.accept(message);
    if (scheme === 'Basic' ? message.toString() !== 'alice:Password' : !ntlm?.loggedIn)
      return [401, { 'WWW-Authenticate': scheme }];
    if (body.length === 0) return [200, {}];
    const sealed = ntlm && !tls;
    const [status, xml] = answer(sealed ? ntlm.open(body) : body.toString());
    const type =
      'multipart/encrypted;protocol="application/HTTP-SPNEGO-session-encrypted";boundary="Encrypted Boundary"';
    return sealed
      ? [status, { 'Content-Type': type }, ntlm.seal(xml)]
      : [status, { 'Content-Type': 'application/soap+xml' }, xml];
  }

  const server = (tls ? createSecureServer(tls) : createServer()).on('request', async (request, response) => {
    const [status, headers, body] = await reply(request, await buffer(request));
    response.writeHead(status, headers).end(body);
  });
  return { port: await listen(server), state };
}
