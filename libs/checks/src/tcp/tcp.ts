import type { Socket } from 'node:net';
import { EngineFault, type Service } from '@roundcall/core';
import { z } from 'zod';
import { connectTcp, expectsOutput, NetworkType, Output, outputOptions, tlsOption } from '@roundcall/network';
import { bytesToSend } from './escapes.js';

const schema = z.strictObject({
  send: z.string().optional().describe('Text to send once connected, with its line ends.'),
  tls: tlsOption,
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

/** Resolves to why the reply fails. A server need not close, so the reply is judged as it grows. */
function readReply(
  socket: Socket,
  { options, signal }: Service<Options>,
  atLastMoment: (act: () => void) => void,
): Promise<string | undefined> {
  const output = new Output(options, { signal });
  let pause: NodeJS.Timeout | undefined;
  const received = new Promise<void>((resolve, reject) => {
    const finish = (): void => {
      socket.destroy();
      resolve();
    };
    const passes = (): boolean => {
      try {
        return !output.mismatch();
      } catch (error) {
        reject(error);
        return false;
      }
    };
    const look = (): void => {
      pause = undefined;
      if (passes()) finish();
    };
    socket.on('data', (chunk: Buffer) => {
      if (socket.destroyed) return;
      if (output.write(chunk)) return finish();
      // Each look reads the whole reply, so a longer one gets fewer.
      pause ??= setTimeout(look, output.size / 256);
    });
    socket.once('data', () => atLastMoment(finish));
    socket.on('error', (error) => (passes() ? finish() : reject(error)));
    socket.on('close', finish);
  });
  return received
    .then(() => output.mismatch())
    .finally(() => {
      clearTimeout(pause);
    });
}

export class Tcp extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override needsPort = true;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, host, port } = service;
    if (!port) throw new EngineFault(`The tcp service ${service.name} needs a port.`);
    const socket = await this.step(service, 'connect', connectTcp(service, options));
    const send = options.send && bytesToSend(options.send);
    if (!expectsOutput(options)) {
      if (send)
        await new Promise<void>((resolve, reject) =>
          socket.write(send, (error) => (error ? reject(error) : resolve())),
        );
      return this.judge(service);
    }
    if (send) socket.write(send);
    const problem = await readReply(socket, service, (act) => this.atLastMoment(service, act));
    this.log(service, 'read', !problem);
    this.judge(
      service,
      problem && `${host} accepted the connection on port ${port}, but its reply ${problem}.`,
    );
  }
}
