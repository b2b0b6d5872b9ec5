import { EngineFault, type Service, type Tool } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { z } from 'zod';
import { hasTool, NetworkType, quote, resolveHost, runProgram, sourceFor } from '@roundcall/network';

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

/** Ping may lack the right to open its socket. It is tried on the worker's own loopback, so no team has a say. */
async function provePing(): Promise<void> {
  const args = ['-n', '-c', '1', '-W', '1', '127.0.0.1'];
  const { code, stderr } = await runProgram(ping, args, { signal: AbortSignal.timeout(30_000) });
  if (code !== 0 && code !== 1 && !/unreachable/i.test(stderr))
    throw new EngineFault(`The worker could not run ping: ${quote(stderr)}.`);
}

// What ping prints for the errors that only the worker can have.
const localErrors = {
  EADDRNOTAVAIL: 'bind: Cannot assign',
  ENOBUFS: 'No buffer space',
  ENFILE: 'Too many open files',
  ENOMEM: 'Cannot allocate memory',
};

export class Icmp extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override tools = [ping];
  static override load = provePing;
  static override lacks = async (): Promise<string | undefined> =>
    hasTool(ping)
      ? provePing().then(
          () => undefined,
          (error: unknown) => `will be void on this machine. ${messageOf(error)}`,
        )
      : undefined;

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
          const local = Object.entries(localErrors).find(([, words]) => stderr.includes(words))?.[0];
          if (code === 0) resolve(undefined);
          else if (local) reject(Object.assign(new Error(stderr), { code: local, syscall: 'ping' }));
          else if (code === 1 && !/unreachable|no route/i.test(stderr)) resolve(silent);
          // A name's owner chooses its address, so one that cannot be pinged is the team's failure.
          else resolve(`${host} is unreachable. Check that it is running and that its network is up.`);
        },
        reject,
      );
    });
  }
}
