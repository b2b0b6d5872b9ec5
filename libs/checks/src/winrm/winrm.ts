import type { Service } from '@roundcall/core';
import { z } from 'zod';
import { NetworkType, Output, outputOptions, portByTls, quote } from '@roundcall/network';
import { LoginRefused } from '../families/windows/mechanisms.js';
import { kerberosOptions } from '../families/windows/options.js';
import { WindowsLogin } from '../families/windows/windows-login.js';
import { elementsOf, envelope, messages, type Message } from './messages.js';
import { ports, Transport } from './transport.js';

const schema = z.strictObject({
  command: z.string().min(1).default('whoami').describe('The command for cmd.exe, which must exit 0.'),
  domain: z.string().optional().describe("The user's domain, unless the username names it."),
  auth: z
    .enum(['auto', 'ntlm', 'kerberos', 'basic'])
    .default('auto')
    .describe('How to log in. `auto` uses NTLM, and Basic or Kerberos where that is refused.'),
  ...kerberosOptions,
  tls: z.boolean().optional().describe('Whether the connection uses TLS. By default, only on port 5986.'),
  ...outputOptions,
});
type Options = z.infer<typeof schema>;

// The fault with which a server says that a command has printed nothing yet.
const stillRunning = '2150858793';
const maxPolls = 500;
const accessDenied = /\bCode=["'](5|2147942405)["']|:AccessDenied\b/;
const whatToGrant =
  'The user must also be an administrator, or be in Remote Management Users and have Read and Execute in "winrm configSDDL default".';

class Shell {
  private id: string | undefined;

  constructor(private readonly transport: Transport) {}

  async open(): Promise<void> {
    const xml = await this.call(messages.create(), 'open a shell');
    const selector = elementsOf(xml, 'Selector').find(({ attributes }) => attributes.includes('ShellId'));
    this.id = (selector ?? elementsOf(xml, 'ShellId')[0])?.text.slice(0, 256);
    if (!this.id) throw new Error('POST /wsman answered, but not as WinRM does.');
  }

  /** Resolves to why the command fails. */
  async run({ options, signal }: Service<Options>): Promise<string | undefined> {
    const { command } = options;
    const started = await this.call(messages.command(command), 'start the command');
    const commandId = elementsOf(started, 'CommandId')[0]?.text.slice(0, 256) ?? '';
    const output = new Output(options, { signal });
    const complaints = new Output({ maxBytes: 1024 }, { keep: true });
    for (let polls = 0; !output.cut; polls++) {
      if (polls === maxPolls) return `The login worked, but "${command}" does not finish.`;
      const xml = await this.call(messages.receive(commandId), "give the command's output");
      for (const { attributes, text } of elementsOf(xml, 'Stream'))
        (attributes.includes('stderr') ? complaints : output).write(Buffer.from(text, 'base64'));
      if (!xml.includes('CommandState/Done')) continue;
      const code = Number(elementsOf(xml, 'ExitCode')[0]?.text ?? 0);
      if (code === 0) break;
      return `The login worked, but "${command}" exited with ${code}${complaints.size > 0 ? `: ${quote(complaints.bytes)}` : ''}.`;
    }
    const problem = output.mismatch();
    return problem && `The login worked, but the output of "${command}" ${problem}.`;
  }

  async close(): Promise<void> {
    if (this.id) await this.call(messages.delete(), 'close the shell');
  }

  private async call(message: Message, purpose: string): Promise<string> {
    const { status, xml } = await this.transport.send(envelope(this.transport.address, message, this.id));
    if (status === 200 || xml.includes(stillRunning)) return xml;
    if (!this.id && accessDenied.test(xml))
      throw new Error(`WinRM accepted the password, but denies access to a shell. ${whatToGrant}`);
    const reason = elementsOf(xml, 'Text')[0]?.text;
    throw new Error(`WinRM would not ${purpose}: ${reason ? quote(reason, 300) : `it answered ${status}`}.`);
  }
}

/** Basic has no step of its own, so each kind of login is tried by opening the shell. */
async function logIn(service: Service<Options>, transport: Transport, shell: Shell): Promise<void> {
  const { auth } = service.options;
  const login = new WindowsLogin(service, { protocol: 'WinRM', serviceClass: 'HTTP', advice: whatToGrant });
  login.learnFromCertificate((await transport.connect()).socket);
  if (auth === 'basic')
    return shell
      .open()
      .catch((error: unknown) =>
        Promise.reject(error instanceof LoginRefused ? login.explain(error) : error),
      );
  return login.run(async (mechanism) => {
    try {
      await transport.logIn(mechanism);
    } catch (error) {
      const lacksNtlm = error instanceof LoginRefused && error.reason && mechanism.name === 'NTLM';
      if (!(lacksNtlm && auth === 'auto' && transport.offered('Basic'))) throw error;
      // Basic is only for local accounts, so a domain's user may yet get in with Kerberos.
      const final = !transport.offered('Negotiate') && !transport.offered('Kerberos');
      return shell
        .open()
        .catch((error: unknown) =>
          Promise.reject(error instanceof LoginRefused ? new LoginRefused(undefined, final) : error),
        );
    }
    await shell.open();
  });
}

export class WinRm extends NetworkType<Options> {
  static override defaultPort = portByTls(ports);
  static override optionsSchema = schema;
  static override needsCredentials = true;
  private shell: Shell | undefined;

  override async doCheck(service: Service<Options>): Promise<void> {
    const transport = new Transport(service);
    await this.step(service, 'connect', transport.connect());
    this.shell = new Shell(transport);
    await this.step(service, 'login', logIn(service, transport, this.shell));
    const failure = await this.shell.run(service);
    this.log(service, 'command', !failure);
    this.judge(service, failure);
  }

  // Windows allows each user only a few open shells.
  override async postCheck(service: Service<Options>): Promise<void> {
    if (!service.signal.aborted) await this.shell?.close();
  }
}
