import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { NetworkType, quote } from '@roundcall/network';
import { askNtp } from '@roundcall/network/ntp';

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

export class Ntp extends NetworkType<Options> {
  static override defaultPort = 123;
  static override optionsSchema = schema;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { host, options } = service;
    const { synchronised, kissCode, offsetSeconds } = await this.step(service, 'query', askNtp(service));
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
