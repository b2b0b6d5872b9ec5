import { randomBytes } from 'node:crypto';
import type { Target } from '../sockets/target.js';
import { askUdp } from '../sockets/udp.js';

const secondsFrom1900To1970 = 2_208_988_800;

export interface NtpAnswer {
  synchronised: boolean;
  /** The four letters with which a server turns a client away. */
  kissCode?: string;
  offsetSeconds: number;
}

/** Undefined unless the datagram is a server's answer to the request that carried `nonce`. */
export function parseNtpAnswer(reply: Buffer, nonce: Buffer, nowMs: number): NtpAnswer | undefined {
  const serverMode = 4;
  if (reply.length < 48 || (reply.readUInt8(0) & 7) !== serverMode || !nonce.equals(reply.subarray(24, 32)))
    return undefined;
  const stratum = reply.readUInt8(1);
  const reference = reply.toString('latin1', 12, 16);
  const now = nowMs / 1000 + secondsFrom1900To1970;
  // The 32-bit difference stays right when the seconds wrap around in 2036.
  const whole = (reply.readUInt32BE(40) - Math.floor(now)) | 0;
  return {
    synchronised: reply.readUInt8(0) >> 6 !== 3 && stratum >= 1 && stratum <= 15,
    kissCode: stratum === 0 && /^(DENY|RSTR|RATE)$/.test(reference) ? reference : undefined,
    offsetSeconds: whole + reply.readUInt32BE(44) / 2 ** 32 - (now % 1),
  };
}

/** Asks for the time. The answer is taken to have spent half of the round trip on its way back. */
export function askNtp(target: Target, version: number = 4): Promise<NtpAnswer> {
  const nonce = randomBytes(8);
  const clientMode = 3;
  const request = Buffer.concat([Buffer.from([(version << 3) | clientMode]), Buffer.alloc(39), nonce]);
  let sentAt = 0;
  return askUdp(
    target,
    request,
    (reply) => parseNtpAnswer(reply, nonce, Date.now() - (performance.now() - sentAt) / 2),
    () => (sentAt = performance.now()),
  );
}
