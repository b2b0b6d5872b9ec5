import type { Duplex } from 'node:stream';
import type { Connection } from 'tedious';
import { join } from '@roundcall/network';
import { handshakeBinding } from '@roundcall/network/ntlm';
import type { Mechanism, SecurityContext } from '../families/windows/mechanisms.js';

const packet = { login: 0x10, token: 0x11 };
const tokenPlace = 78;

/** A LOGIN7 message with another token, which goes at its end. */
function withToken(login: Buffer, token: Buffer): Buffer {
  const message = join(login, token);
  message.writeUInt32LE(message.length);
  message.writeUInt16LE(login.length, tokenPlace);
  message.writeUInt16LE(token.length, tokenPlace + 2);
  return message;
}

/**
 * Swaps the library's NTLM tokens for the mechanism's. Its own have no channel or service binding, which
 * Extended Protection demands, and it has no Kerberos. `outer` is the connection beneath the library.
 */
export function logInWith(connection: Connection, mechanism: Mechanism, outer: Duplex): void {
  const sendLogin = connection.sendLogin7Packet.bind(connection);
  connection.sendLogin7Packet = (): void => {
    const { messageIo } = connection;
    const send = messageIo.sendMessage.bind(messageIo);
    const channelBinding = handshakeBinding(messageIo.securePair?.cleartext ?? outer);
    const context: SecurityContext = mechanism.begin({ channelBinding });
    messageIo.sendMessage = (type, data = Buffer.alloc(0), reset) => {
      if (type === packet.login) return send(type, withToken(data, context.firstToken));
      if (type !== packet.token) return send(type, data, reset);
      const answer = connection.ntlmpacketBuffer && context.step(connection.ntlmpacketBuffer);
      // The library drops what this returns.
      return (answer && send(type, answer)) as ReturnType<typeof send>;
    };
    sendLogin();
  };
}
