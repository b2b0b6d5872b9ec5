import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { expectationOptions, expectsOutput, NetworkType, Output, outputOptions } from '@roundcall/network';
import { LoginRefused, ntlm } from '../families/windows/mechanisms.js';
import { authOption, domainOption, kerberosOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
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
    domain: domainOption,
    auth: authOption,
    ...kerberosOptions,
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
  // Each reply costs a signature or a cipher, however little it holds.
  let repliesLeft = 256 + output.maxBytes / 512;
  for await (const page of isFile ? session.read(path) : session.list(path)) {
    if (output.write(Array.isArray(page) ? page.map((name) => `${name}\n`).join('') : page)) return;
    if (--repliesLeft < 0) throw new Error('The SMB server sends its answer in thousands of tiny pieces.');
  }
}

async function logInAsGuest(service: Service<Options>): Promise<Dialect> {
  const { domain } = service.options;
  const open = async (username: string): Promise<Dialect> =>
    (await openSession(service, ntlm({ username, password: '', domain, service: 'cifs' }), !username))
      .session;
  return open('Guest')
    .catch((error: unknown) => (error instanceof LoginRefused ? open('') : Promise.reject(error)))
    .catch((error: unknown) => {
      if (!(error instanceof LoginRefused)) throw error;
      throw new Error(`SMB could not log a guest in: ${error.reason ?? 'the server wants a password'}.`);
    });
}

async function logIn(service: Service<Options>): Promise<Dialect> {
  const { username, password } = service;
  if (!username) return logInAsGuest(service);
  const login = new WindowsLogin(service, { protocol: 'SMB', serviceClass: 'cifs' });
  const { session, guest } = await login.run((mechanism) => openSession(service, mechanism));
  // A server may let in as a guest anyone whom it does not know, which is not the login that was asked for.
  if (guest && password && !/^(guest|anonymous)$/i.test(username))
    throw new Error(
      `SMB let ${username} in only as a guest. Check the account, and submit the password if you changed it.`,
    );
  return session;
}

export class Smb extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 445;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, host } = service;
    const [share = 'IPC$', ...folders] = partsOf(options.share);
    const session = await this.step(service, 'login', attempt('negotiate', logIn(service)));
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
}
