import { createHash } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { descend, elements, tags } from '../bytes/ber.js';
import { join, u32le, zeros } from '../bytes/fields.js';

// A channel binding ties a login to one TLS connection. Windows calls this Extended Protection.

const protocol = 'X.509';
const rsaPss = '2a864886f70d01010a';
// By OID: the hashes alone, then signatures with RSA and with ECDSA. SHA-256 also stands in for older ones.
const hashes = new Map([
  ...['608648016503040202', '2a864886f70d01010c', '2a8648ce3d040303'].map((id) => [id, 'sha384'] as const),
  ...['608648016503040203', '2a864886f70d01010d', '2a8648ce3d040304'].map((id) => [id, 'sha512'] as const),
  ...['608648016503040204', '2a864886f70d01010e', '2a8648ce3d040301'].map((id) => [id, 'sha224'] as const),
]);

/** NTLM and Kerberos both carry the MD5 of GSS-API's structure, with no addresses in it. */
function digest(kind: string, value: Buffer): Buffer {
  const data = join(Buffer.from(`${kind}:`), value);
  return createHash('md5')
    .update(join(zeros(16), u32le(data.length), data))
    .digest();
}

function signatureHash(certificate: Buffer): string {
  const { sequence, field, oid } = tags;
  const algorithm = elements(descend(certificate, [sequence], protocol) ?? zeros(0), protocol)[1]?.content;
  const idAt = (...path: number[]): string =>
    (algorithm && descend(algorithm, path, protocol)?.toString('hex')) ?? '';
  return hashes.get(idAt(oid) === rsaPss ? idAt(sequence, field, sequence, oid) : idAt(oid)) ?? 'sha256';
}

/** What HTTP, LDAP and mail bind to: `tls-server-end-point`, RFC 5929. Undefined without TLS. */
export function certificateBinding(socket: Duplex): Buffer | undefined {
  const certificate =
    socket instanceof TLSSocket ? (socket.getPeerCertificate()?.raw as Buffer | undefined) : undefined;
  return (
    certificate &&
    digest('tls-server-end-point', createHash(signatureHash(certificate)).update(certificate).digest())
  );
}

/** What SQL Server binds to: `tls-unique`, or under TLS 1.3 `tls-exporter`, RFC 9266. Undefined without TLS. */
export function handshakeBinding(socket: Duplex | undefined): Buffer | undefined {
  if (!(socket instanceof TLSSocket)) return undefined;
  if (socket.getProtocol() === 'TLSv1.3')
    return digest('tls-exporter', socket.exportKeyingMaterial(32, 'EXPORTER-Channel-Binding', zeros(0)));
  const finished = socket.getFinished();
  return finished && digest('tls-unique', finished);
}
