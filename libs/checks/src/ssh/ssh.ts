import type { Socket } from 'node:net';
import type { Service } from '@roundcall/core';
import type { Algorithms, AnyAuthMethod, Client, ParsedKey } from 'ssh2';
import { z } from 'zod';
import {
  connectTcp,
  expectsOutput,
  hasTool,
  NetworkType,
  Output,
  outputOptions,
  quote,
} from '@roundcall/network';
import { commandFailure, exitFailure, expiredPassword, noMethod, rejection } from './failures.js';
import { algorithmAdvice, checkWithOpenSsh, openSsh } from './openssh.js';
import { keyOf } from './private-key.js';
import { loadSsh } from './ssh-library.js';

const schema = z
  .strictObject({
    command: z
      .string()
      .min(1)
      .optional()
      .describe('The command to run, which must exit 0. Without one, the login is enough.'),
    privateKey: z
      .string()
      .optional()
      .describe('The text of a private key to log in with. If it is encrypted, the password unlocks it.'),
    ...outputOptions,
  })
  .refine(
    (options) => options.command || !expectsOutput(options),
    'There is no output to match without a command.',
  );
type Options = z.infer<typeof schema>;

// Old algorithms come after the usual ones. Compression is left out, since a server could send a bomb.
const everything = { append: [/./] };
const algorithms = {
  kex: everything,
  serverHostKey: everything,
  cipher: everything,
  hmac: everything,
  compress: ['none'],
} as unknown as Algorithms;
// A server with a small RekeyLimit exchanges keys many times, which costs little on a curve.
const maxExchangeCost = 60;
const costOf = (kex: string): number =>
  kex.startsWith('diffie-hellman') ? 20 : /nistp(384|521)/.test(kex) ? 4 : 1;

class NoAlgorithmError extends Error {}

export class Ssh extends NetworkType<Options> {
  static override defaultPort = 22;
  static override optionsSchema = schema;
  static override load = loadSsh;
  static override needsCredentials = true;
  static override tools = [openSsh];

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options } = service;
    const key = keyOf(service);
    const limits = { maxWireBytes: 2 * options.maxBytes + 1024 * 1024 };
    const socket = await this.step(service, 'connect', connectTcp(service, limits));
    const { remoteAddress: host = service.host } = socket.setNoDelay();
    try {
      this.judge(service, await this.checkWithLibrary(service, socket, key));
    } catch (error) {
      if (!(error instanceof NoAlgorithmError)) throw error;
      if (!hasTool(openSsh))
        throw new Error(
          `The SSH server has only algorithms that need the ssh program, which the worker lacks: ${quote(error.message)}. ${algorithmAdvice}`,
          { cause: error },
        );
      const { port, signal, sourceAddresses } = service;
      const second = await connectTcp({ host, port, signal, sourceAddresses }, limits);
      const fallback = checkWithOpenSsh(service, second.setNoDelay());
      this.judge(service, await this.step(service, 'login with OpenSSH', fallback));
    }
  }

  private async checkWithLibrary(
    service: Service<Options>,
    socket: Socket,
    key: ParsedKey | undefined,
  ): Promise<string | undefined> {
    const { host, port, options } = service;
    const client = new (loadSsh().Client)();
    const broken = new Promise<never>((_resolve, reject) => {
      let cost = 0;
      const fail = (reason: string, cause?: Error): void => {
        reject(new Error(`SSH with ${host} on port ${port} failed: ${reason}.`, { cause }));
        socket.destroy();
      };
      client.on('error', (error) => {
        if ('syscall' in error) return reject(error);
        if (cost === 0 && error.message.startsWith('Handshake failed: no matching'))
          reject(new NoAlgorithmError(error.message));
        fail(quote(error.message), error);
      });
      client.on('close', () => fail('the server closed the connection'));
      client.on(
        'handshake',
        ({ kex }) => (cost += costOf(kex)) > maxExchangeCost && fail('the server keeps exchanging keys'),
      );
    });
    await this.step(service, 'login', Promise.race([broken, this.logIn(service, client, socket, key)]));
    const { command } = options;
    const failure = command && (await Promise.race([broken, run(client, command, service)]));
    if (command) this.log(service, 'command', !failure);
    client.end();
    return failure;
  }

  private logIn(
    service: Service<Options>,
    client: Client,
    sock: Socket,
    key: ParsedKey | undefined,
  ): Promise<void> {
    const { username = '', password = '' } = service;
    const methods: AnyAuthMethod[] = key ? [{ type: 'publickey', username, key }] : [];
    if (password || !key)
      methods.push(
        { type: 'password', username, password },
        {
          type: 'keyboard-interactive',
          username,
          prompt: (_name, _text, _language, prompts, answer) => answer(prompts.map(() => password)),
        },
      );
    const all = methods.length;
    return new Promise((resolve, reject) => {
      const refuse = (): void => reject(rejection(username, Boolean(key)));
      client.on('ready', resolve);
      client.on('change password', () => reject(expiredPassword(username)));
      client.connect({
        sock,
        username,
        algorithms,
        ident: 'OpenSSH_9.2p1',
        readyTimeout: 0,
        authHandler: (offered: string[] | null, partial, next) => {
          if (!offered) return next({ type: 'none', username });
          // Servers pause after a wrong password, so the second way of giving it may outlast the timeout.
          if (methods.length < all && !partial) this.atLastMoment(service, refuse);
          const index = methods.findIndex(({ type }) => offered.includes(type));
          const [method] = index < 0 ? [] : methods.splice(index, 1);
          if (method) next(method);
          else if (methods.length < all) refuse();
          else reject(noMethod(Boolean(key), offered));
        },
      });
    });
  }
}

/** Resolves to why the command fails. */
async function run(
  client: Client,
  command: string,
  { options, signal }: Service<Options>,
): Promise<string | undefined> {
  const output = new Output(options, { signal });
  const complaints = new Output({ maxBytes: 1024 }, { keep: true });
  const failure = await new Promise<string | undefined>((resolve) => {
    client.exec(command, (error, channel) => {
      if (error) return resolve(`could not be started: ${quote(error.message)}`);
      channel.on('data', (chunk: Buffer) => {
        output.write(chunk);
        if (output.cut && expectsOutput(options)) resolve(undefined);
      });
      channel.stderr.on('data', (chunk: Buffer) => complaints.write(chunk));
      channel.on('error', ({ message }: Error) => resolve(`broke off: ${quote(message)}`));
      channel.on('close', (code: number | null | undefined) => resolve(exitFailure(code, complaints.bytes)));
      channel.end();
    });
  });
  return commandFailure(command, failure, output);
}
