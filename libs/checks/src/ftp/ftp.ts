import { randomBytes } from 'node:crypto';
import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { NeedsTlsError } from './control.js';
import { FtpClient } from './ftp-client.js';
import {
  expectsOutput,
  NetworkType,
  Output,
  outputOptions,
  portByTls,
  tidyUp,
  tlsChoiceOption,
  tlsModeOf,
} from '@roundcall/network';

const path = z
  .string()
  .max(1024)
  .regex(/^[^\r\n\0]+$/, 'Give a path on one line.');
const schema = z.strictObject({
  file: path.optional().describe('The file to read. Without it, the output is the listing of `folder`.'),
  folder: path.optional().describe('The folder to work in. By default, the one that the login starts in.'),
  write: z
    .boolean()
    .default(false)
    .describe(
      'Whether to upload a small file with a random name as well, and delete it if the server allows.',
    ),
  tls: tlsChoiceOption,
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

const ports = { port: 21, tlsPort: 990 };

export class Ftp extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = portByTls(ports);

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options } = service;
    const tls = tlsModeOf(service, ports.tlsPort);
    const settings = { tls, verifyTls: options.verifyTls, timeLeft: () => this.timeLeft(service) };
    const connect = (): Promise<FtpClient> =>
      this.step(service, 'connect', FtpClient.connect(service, settings));
    const first = await connect();
    try {
      await this.work(service, first);
    } catch (error) {
      if (tls !== 'optional' || !(error instanceof NeedsTlsError)) throw error;
      // TLS starts before the login, and some servers hang up with their refusal, so it gets a new connection.
      first.quit();
      const second = await connect();
      if (!(await second.startTls())) throw error;
      await this.work(service, second);
    }
  }

  private async work(service: Service<Options>, client: FtpClient): Promise<void> {
    const { options, username = 'anonymous', password = 'ftp@example.com' } = service;
    const { file, folder, write } = options;
    await this.step(service, 'login', client.logIn(username, password));
    if (folder) await client.enter(folder);
    if (write) {
      const name = `${randomBytes(6).toString('hex')}.txt`;
      await this.step(service, 'write', client.upload(name, `${randomBytes(16).toString('hex')}\n`));
      // An upload folder often allows neither reading nor deleting, so neither is required.
      if (!file && !expectsOutput(options)) {
        await tidyUp(client.remove(name), this.timeLeft(service));
        client.quit();
        return this.judge(service);
      }
      await client.remove(name);
    }
    const output = new Output(options, { signal: service.signal });
    const [command, action] = file ? [`RETR ${file}`, `read ${file}`] : ['LIST', 'list the folder'];
    await this.step(service, file ? 'read' : 'list', client.download(command, action, output));
    client.quit();
    const problem = output.mismatch();
    this.judge(service, problem && `FTP accepted the login, but ${file ?? 'the listing'} ${problem}.`);
  }
}
