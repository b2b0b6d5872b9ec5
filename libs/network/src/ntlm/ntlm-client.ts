import { createHash, createHmac, randomBytes } from 'node:crypto';
import { md4 } from 'js-md4';
import { Cursor, malformed } from '../bytes/cursor.js';
import { join, u16le, u32le, u8, utf16, zeros } from '../bytes/fields.js';
import { rc4 } from './rc4.js';
import { upperCase } from './upper-case.js';

export interface NtlmLogin {
  /** It may name its domain, as `DOMAIN\user` or `user@domain`. Empty for an anonymous login. */
  username: string;
  password: string;
  domain?: string;
  /** The service's class in its principal name, such as `cifs` or `HTTP`. */
  service: string;
  /** Asks for sealing, and protects the three messages with a MIC. */
  seal?: boolean;
  /** False for a server that would otherwise expect signed messages inside TLS. */
  sign?: boolean;
  /** From `certificateBinding`, inside TLS. It brings a MIC too. */
  channelBinding?: Buffer;
  /** For a service whose principal name ends in its port, as SQL Server's does. */
  servicePort?: number;
}

/** What a server calls itself in its challenge. */
export interface ServerNames {
  computer?: string;
  /** Undefined for a server that is in no domain. */
  domain?: string;
  isSamba?: boolean;
}

export const ntlmSignature = Buffer.from('NTLMSSP\0');
// Unicode, target, sign, NTLM, always sign, extended session security, version, 128 bits, key exchange, 56 bits.
const usualFlags = 0xe2088215;
const flag = {
  sign: 0x10,
  seal: 0x20,
  anonymous: 0x800,
  extendedSecurity: 0x80000,
  version: 0x2000000,
  keyExchange: 0x40000000,
};
const pair = {
  end: 0,
  computer: 1,
  domain: 2,
  dnsComputer: 3,
  dnsDomain: 4,
  flags: 6,
  timestamp: 7,
  targetName: 9,
  channelBinding: 10,
};
// Windows 10, NTLM revision 15.
const version = join(u8(10, 0), u16le(19041), u8(0, 0, 0, 15));
// Windows 6.1, with no build number.
const sambaRelease = 0x0106;
const maxChallengeBytes = 8192;
const micOffset = 72;

export const hmacMd5 = (key: Buffer, ...parts: Buffer[]): Buffer =>
  createHmac('md5', key)
    .update(join(...parts))
    .digest();

export const ntHash = (password: string): Buffer => Buffer.from(md4.arrayBuffer(utf16(password)));

/** The domain and user of a login that may be written `DOMAIN\user`. */
export function splitDomain(username: string, domain: string = ''): { domain: string; user: string } {
  const slash = username.indexOf('\\');
  if (slash >= 0) return { domain: username.slice(0, slash), user: username.slice(slash + 1) };
  return { domain: username.includes('@') ? '' : domain, user: username };
}

/** NTOWFv2 in MS-NLMP. */
export function responseKey(
  user: string,
  domain: string,
  password: string,
  oldCase: boolean = false,
): Buffer {
  return hmacMd5(ntHash(password), utf16(upperCase(user, oldCase) + domain));
}

function parseChallenge(message: Buffer): { flags: number; nonce: Buffer; pairs: Map<number, Buffer> } {
  const cursor = new Cursor(message, 'NTLM');
  if (message.length > maxChallengeBytes || !cursor.bytes(8).equals(ntlmSignature) || cursor.u32le() !== 2)
    throw malformed('NTLM');
  const flags = cursor.at(20).u32le();
  const nonce = cursor.bytes(8);
  const pairs = new Map<number, Buffer>();
  const length = message.length >= 48 ? cursor.at(40).u16le() : 0;
  if (length > 0) {
    const list = new Cursor(cursor.at(cursor.at(44).u32le()).bytes(length), 'NTLM');
    for (let id; list.remaining > 0 && (id = list.u16le()) !== pair.end;)
      pairs.set(id, list.bytes(list.u16le()));
  }
  return { flags, nonce, pairs };
}

function namesIn(pairs: Map<number, Buffer>): ServerNames {
  const name = (id: number): string | undefined => pairs.get(id)?.toString('utf16le', 0, 510) || undefined;
  const standsAlone = name(pair.domain) === name(pair.computer);
  return {
    computer: name(pair.dnsComputer) ?? name(pair.computer),
    domain: standsAlone ? undefined : (name(pair.dnsDomain) ?? name(pair.domain)),
  };
}

function fileTime(): Buffer {
  const time = zeros(8);
  time.writeBigUInt64LE((BigInt(Date.now()) + 11_644_473_600_000n) * 10_000n);
  return time;
}

/** The keys and counter for sealing in one direction. */
interface Direction {
  signingKey: Buffer;
  cipher(data: Buffer): Buffer;
  sequence: number;
}

/** The client's side of one NTLMv2 login, as MS-NLMP defines it. */
export class NtlmClient {
  /** Known after `authenticate`. */
  sessionKey: Buffer = zeros(16);
  /** Known after `authenticate`. */
  serverNames: ServerNames | undefined;
  private flags: number;
  private readonly greeting: Buffer;
  private readonly directions = new Map<string, Direction>();

  constructor(private readonly login: NtlmLogin) {
    this.flags = usualFlags + (login.seal ? flag.seal : 0) - (login.sign === false ? flag.sign : 0);
    this.greeting = join(ntlmSignature, u32le(1, this.flags, 0, 40, 0, 40), version);
  }

  /** Known after `authenticate`. A server may have only NTLMv1's way of sealing, which this client lacks. */
  get canSeal(): boolean {
    return (this.flags & flag.extendedSecurity) !== 0;
  }

  negotiate(): Buffer {
    return this.greeting;
  }

  authenticate(challenge: Buffer): Buffer {
    const { flags, nonce, pairs } = parseChallenge(challenge);
    const { username, password, service, servicePort, seal, channelBinding } = this.login;
    const { domain, user } = splitDomain(username, this.login.domain);
    this.flags = ((this.flags & flags) | (user ? 0 : flag.anonymous)) >>> 0;

    const timestamp = pairs.get(pair.timestamp);
    const withMic = Boolean((seal || channelBinding) && timestamp);
    if (withMic) pairs.set(pair.flags, u32le(2));
    const release = flags & flag.version && challenge.length >= 56 ? challenge.readUInt32LE(48) : undefined;
    const isSamba = release === sambaRelease;
    this.serverNames = { ...namesIn(pairs), isSamba };
    const computer = servicePort ? this.serverNames.computer : pairs.get(pair.computer)?.toString('utf16le');
    if (computer)
      pairs.set(pair.targetName, utf16(`${service}/${computer}${servicePort ? `:${servicePort}` : ''}`));
    if (channelBinding) pairs.set(pair.channelBinding, channelBinding);
    const clientNonce = randomBytes(8);
    const list = [...pairs].map(([id, value]) => join(u16le(id, value.length), value));
    const blob = join(u8(1, 1), zeros(6), timestamp ?? fileTime(), clientNonce, zeros(4), ...list, zeros(8));

    const key = responseKey(user, domain, password, isSamba || (release !== undefined && release % 256 < 6));
    const proof = hmacMd5(key, nonce, blob);
    const lanManager = timestamp ? zeros(24) : join(hmacMd5(key, nonce, clientNonce), clientNonce);
    const baseKey = user ? hmacMd5(key, proof) : zeros(16);
    const exchanges = this.flags & flag.keyExchange;
    this.sessionKey = exchanges ? randomBytes(16) : baseKey;

    const payloads = [
      user ? lanManager : zeros(1),
      user ? join(proof, blob) : zeros(0),
      utf16(domain),
      utf16(user),
      zeros(0),
      exchanges ? rc4(baseKey)(this.sessionKey) : zeros(0),
    ];
    let end = micOffset + 16;
    const places = payloads.map(({ length }) => join(u16le(length, length), u32le((end += length) - length)));
    const message = join(
      ntlmSignature,
      u32le(3),
      ...places,
      u32le(this.flags),
      version,
      zeros(16),
      ...payloads,
    );
    if (withMic) hmacMd5(this.sessionKey, this.greeting, challenge, message).copy(message, micOffset);
    return message;
  }

  /** The 16-byte signature, followed by the encrypted message. */
  seal(message: Buffer): Buffer {
    const direction = this.direction('client-to-server');
    const sealed = direction.cipher(message);
    return join(this.sign(direction, message), sealed);
  }

  /** The reverse of the server's `seal`. It throws if the signature is wrong. */
  unseal(signed: Buffer): Buffer {
    const direction = this.direction('server-to-client');
    const message = direction.cipher(signed.subarray(16));
    if (!this.sign(direction, message).equals(signed.subarray(0, 16)))
      throw new Error("The server's reply does not carry the signature of this login.");
    return message;
  }

  private sign(direction: Direction, message: Buffer): Buffer {
    const sequence = u32le(direction.sequence++);
    const checksum = hmacMd5(direction.signingKey, sequence, message).subarray(0, 8);
    return join(u32le(1), this.flags & flag.keyExchange ? direction.cipher(checksum) : checksum, sequence);
  }

  private direction(name: 'client-to-server' | 'server-to-client'): Direction {
    const derive = (use: string): Buffer =>
      createHash('md5')
        .update(this.sessionKey)
        .update(`session key to ${name} ${use} key magic constant\0`)
        .digest();
    const direction = this.directions.get(name) ?? {
      signingKey: derive('signing'),
      cipher: rc4(derive('sealing')),
      sequence: 0,
    };
    this.directions.set(name, direction);
    return direction;
  }
}
