import { join, malformed, u32le, u8 } from '../bytes/index.js';
import type { Gate } from '../conversation/tether.js';
import { TooMuchDataError } from '../sockets/wire-cap.js';
import { quote } from '../text/text.js';

const product = 'MySQL';
const first = { ok: 0, moreData: 1, greeting: 10, changeMethod: 0xfe, error: 0xff };
const tlsCapability = 0x800;
// A login with a public key takes five, and an account may have several methods to try.
const maxLoginPackets = 12;
const methods =
  /^(mysql_(native|old|clear)_password|caching_sha2_password|sha256_password|client_ed25519|dialog)$/;

/** Lets through whole packets, with those of a login in the one form that the library knows. */
export function mysqlGate(onGreeting: (offersTls: boolean) => void): Gate {
  let nonce: Buffer | undefined;
  let packets = 0;
  let loggedIn = false;

  function inLogin(body: Buffer): Buffer {
    const [kind] = body;
    if (kind === first.error) return body;
    if (!nonce) {
      if (kind !== first.greeting) throw malformed(product);
      const at = body.indexOf(0) + 5;
      nonce = body.subarray(at, at + 8);
      onGreeting(at + 11 <= body.length && (body.readUInt16LE(at + 9) & tlsCapability) !== 0);
      return body;
    }
    loggedIn = kind === first.ok;
    if (loggedIn || kind === first.moreData) return body;
    // MariaDB sends PAM's questions bare.
    if (kind !== first.changeMethod) return join(u8(first.moreData), body);
    if (body.length === 1) return join(body, Buffer.from('mysql_old_password\0'), nonce);
    const method = body.toString('latin1', 1, body.indexOf(0));
    if (methods.test(method)) return body;
    throw new Error(
      `The account needs the login method ${quote(method)}, which the check lacks. Allow caching_sha2_password, ed25519 or mysql_native_password.`,
    );
  }

  return async (reader, room) => {
    const header = await reader.bytes(4);
    const length = header.readUIntLE(0, 3);
    if (packets++ === 0 ? header[3] !== 0 : !loggedIn && packets > maxLoginPackets) throw malformed(product);
    if (length > room) throw new TooMuchDataError(room);
    const body = await reader.bytes(length);
    if (loggedIn) return join(header, body);
    const known = inLogin(body);
    return join(u32le(known.length).subarray(0, 3), header.subarray(3), known);
  };
}
