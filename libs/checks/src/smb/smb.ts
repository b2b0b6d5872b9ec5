import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  expectationOptions,
  expectsOutput,
  NetworkType,
  Output,
  outputOptions,
  rejectedLogin,
} from '@roundcall/network';
import { isWrongLogin } from '@roundcall/network/ntlm';
import { StatusError, type Dialect } from './dialect.js';
import { openSession } from './session.js';

const schema = z
  .strictObject({
    share: z
      .string()
      .max(1024)
      .regex(/^[/\\]?[^/\\]/, "Give the share's name without the server's, such as Public.")
      .optional()
      .describe('The share, which a folder may follow: `Public/docs`. Without it, the check only logs in.'),
    file: z
      .string()
      .min(1)
      .max(1024)
      .optional()
      .describe('The file to read. Without it, the output is the names in the share.'),
    domain: z.string().min(1).max(255).optional().describe("The user's Windows domain."),
    ...expectationOptions,
    maxBytes: outputOptions.maxBytes,
  })
  .refine((options) => options.share || !(options.file || expectsOutput(options)), {
    path: ['share'],
    message: 'Name the share to read from.',
  });
type Options = z.infer<typeof schema>;

const partsOf = (path: string = ''): string[] => path.split(/[/\\]/).filter(Boolean);

/** Puts a server's refusal into a sentence about what was being done. */
async function attempt<Value>(action: string, work: Promise<Value>): Promise<Value> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof StatusError ? new Error(`SMB could not ${action}: ${error.message}.`) : error;
  }
}

async function copy(session: Dialect, path: string, isFile: boolean, output: Output): Promise<void> {
  if (isFile) {
    for await (const chunk of session.read(path)) if (output.write(chunk)) return;
  } else {
    for await (const names of session.list(path))
      if (output.write(names.map((name) => `${name}\n`).join(''))) return;
  }
}

export class Smb extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 445;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, host } = service;
    const [share = 'IPC$', ...folders] = partsOf(options.share);
    const session = await this.step(
      service,
      'login',
      attempt(`log ${service.username ?? 'a guest'} in`, this.logIn(service)),
    );
    await this.step(
      service,
      'open',
      attempt(`open the share ${share}`, session.connect(`\\\\${host}\\${share}`)),
    );
    if (!options.share) return this.judge(service);

    const path = [...folders, ...partsOf(options.file)];
    const [action, name] = [options.file ? 'read' : 'list', [share, ...path].join('/')];
    const output = new Output(options, { signal: service.signal });
    await this.step(
      service,
      action,
      attempt(`${action} ${name}`, copy(session, path.join('\\'), Boolean(options.file), output)),
    );
    const problem = output.mismatch();
    this.judge(
      service,
      problem && `SMB accepted the login, but ${options.file ? name : `the listing of ${name}`} ${problem}.`,
    );
  }

  private async logIn(service: Service<Options>): Promise<Dialect> {
    const { username, password = '', options } = service;
    try {
      const { session, guest } = await openSession(service, {
        ...options,
        username: username ?? 'Guest',
        password,
      });
      // A server may let in as a guest anyone whom it does not know, which is not the login that was asked for.
      if (guest && password && !/^(guest|anonymous)$/i.test(username ?? ''))
        throw new Error(
          `SMB let ${username} in only as a guest. Check the account, and submit the password if you changed it.`,
        );
      return session;
    } catch (error) {
      if (!(error instanceof StatusError)) throw error;
      if (username === undefined) return (await openSession(service, { username: '', password })).session;
      throw isWrongLogin(error.status) ? new Error(rejectedLogin('SMB', username)) : error;
    }
  }
}
