import { randomBytes } from 'node:crypto';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { askUdp, NetworkType, quote } from '@roundcall/network';

const schema = z.strictObject({
  maxOffset: z
    .number()
    .positive()
    .optional()
    .describe(
      "How many seconds the server's clock may differ from the worker's. By default any time passes.",
    ),
});
type Options = z.infer<typeof schema>;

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

export class Ntp extends NetworkType<Options> {
  static override defaultPort = 123;
  static override optionsSchema = schema;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { host, options } = service;
    const nonce = randomBytes(8);
    const version4Client = 0x23;
    const request = Buffer.concat([Buffer.from([version4Client]), Buffer.alloc(39), nonce]);
    const asked = askUdp(service, request, (reply) => parseNtpAnswer(reply, nonce, Date.now()));
    const { synchronised, kissCode, offsetSeconds } = await this.step(service, 'query', asked);
    if (kissCode) this.judge(service, `${host} refuses to give the time, with the code ${quote(kissCode)}.`);
    else if (!synchronised)
      this.judge(
        service,
        `${host} answered, but says that its clock is not synchronised, so clients ignore it.`,
      );
    else if (Math.abs(offsetSeconds) > (options.maxOffset ?? Infinity))
      this.judge(
        service,
        `The clock of ${host} is off by ${Math.abs(offsetSeconds).toFixed(1)}s, and the limit is ${options.maxOffset}s.`,
      );
    else this.judge(service);
  }
}
