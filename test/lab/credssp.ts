import { createHash, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { TLSSocket } from 'node:tls';
import { ber, descend, Reader, readSequence, u32be, u8 } from '@roundcall/network';
import { makeCertificate } from './certificate.js';
import { isNtlm, type Acceptor } from './gss-acceptor.js';
import { serve } from './stand-in.js';

const choosesNla = Buffer.from('030000130ed000001234000200080002000000', 'hex');
const tokens = [0xa1, 0x30, 0x30, 0xa0, 0x04];
const [proof, error, nonce] = [
  [0xa3, 0x04],
  [0xa4, 0x02],
  [0xa5, 0x04],
];
const notSupported = 0x80090302;

/** A stand-in for an RDP server that takes only Kerberos, from MS-CSSP. FreeRDP's server has only NTLM. */
export function serveCredSsp(acceptor: Acceptor): Promise<number> {
  const paths = makeCertificate(acceptor.kdc.dir);
  const [cert, key] = [readFileSync(paths.cert), readFileSync(paths.key)];
  const publicKey = new X509Certificate(cert).publicKey.export({ type: 'pkcs1', format: 'der' });
  return serve(async (socket) => {
    const greeting = new Reader(socket);
    await greeting.bytes(19);
    greeting.release();
    socket.write(choosesNla);
    const secure = new TLSSocket(socket, { isServer: true, cert, key }).on('error', () => {});
    const reader = new Reader(secure);
    const reply = (path: number[], value: Buffer) =>
      secure.write(
        ber(
          0x30,
          ber(0xa0, ber(0x02, u8(6))),
          path.reduceRight((inner, tag) => ber(tag, inner), value),
        ),
      );

    const token = descend(await readSequence(reader, 'CredSSP'), tokens, 'CredSSP')!;
    if (isNtlm(token)) return reply(error, u32be(notSupported));
    const context = acceptor.begin();
    reply(tokens, (await context.accept(token)).data);
    const second = await readSequence(reader, 'CredSSP');
    const hash = (way: string) =>
      createHash('sha256')
        .update(`CredSSP ${way} Binding Hash\0`)
        .update(descend(second, nonce, 'CredSSP')!)
        .update(publicKey)
        .digest();
    if (!(await context.unseal(descend(second, proof, 'CredSSP')!)).equals(hash('Client-To-Server')))
      return socket.destroy();
    reply(proof, (await context.seal(hash('Server-To-Client'))).data);
  });
}
