import { EngineFault, type Service, type Tool } from '@roundcall/core';
import { z } from 'zod';
import { NetworkType, quote, resolveHost, runProgram, sourceFor } from '@roundcall/network';

const schema = z.strictObject({
  count: z
    .int()
    .min(1)
    .max(50)
    .default(3)
    .describe('The most echo requests to send, five a second. One reply passes.'),
});
type Options = z.infer<typeof schema>;

const ping: Tool = { commands: ['ping'], debianPackage: 'iputils-ping' };

export class Icmp extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override tools = [ping];

  override async doCheck(service: Service<Options>): Promise<void> {
    const failure = await this.echo(service);
    this.log(service, 'ping', !failure);
    this.judge(service, failure);
  }

  private async echo(service: Service<Options>): Promise<string | undefined> {
    const { host, signal, options } = service;
    const [address] = await resolveHost(service);
    const source = sourceFor(service, address);
    const args = [
      '-n',
      '-c',
      String(options.count),
      '-i',
      '0.2',
      '-W',
      // Longer than the check can last, even with time given back.
      String(Math.ceil(service.timeoutMs / 250)),
    ];
    const silent = `${host} did not answer a ping. Check that it is running and that its firewall lets ICMP echo through.`;
    return new Promise((resolve, reject) => {
      this.atLastMoment(service, () => resolve(silent));
      let printed = '';
      const onOutput = (chunk: Buffer): void => {
        printed = printed.slice(-256) + chunk.toString();
        if (/\d+ bytes from /.test(printed)) resolve(undefined);
      };
      runProgram(ping, [...args, ...(source ? ['-I', source] : []), address], { signal, onOutput }).then(
        ({ code, stderr }) => {
          // A name's owner chooses its address, so one that cannot be pinged is the team's failure.
          const unreachable =
            /unreachable|no route|broadcast/i.test(stderr) || (address !== host && /connect:/.test(stderr));
          if (code === 0) resolve(undefined);
          else if (unreachable)
            resolve(`${host} is unreachable. Check that it is running and that its network is up.`);
          else if (code === 1) resolve(silent);
          else reject(new EngineFault(`The worker could not run ping: ${quote(stderr)}.`));
        },
        reject,
      );
    });
  }
}
