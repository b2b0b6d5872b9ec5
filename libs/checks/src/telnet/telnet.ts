import type { Service } from '@roundcall/core';
import { z } from 'zod';
import {
  compilePattern,
  connectTcp,
  expectationOptions,
  NetworkType,
  Output,
  outputOptions,
  patternOption,
  quote,
  rejectedLogin,
} from '@roundcall/network';
import { CommandOutput } from './command-output.js';
import { Terminal } from './terminal.js';

const schema = z.strictObject({
  command: z
    .string()
    .max(1000)
    .regex(/^[^\r\n\0]+$/, 'Give a command on one line.')
    .optional()
    .describe('The command to type. Without it, the output is what follows the login.'),
  loginPrompt: patternOption
    .default('(?i)(login|user ?name|user|account)( as)? ?[:>] *$')
    .describe('A pattern for the line that asks for the username.'),
  passwordPrompt: patternOption
    .default('(?i)pass(word|code|phrase)[^:]*[:>] *$')
    .describe('A pattern for the line that asks for the password.'),
  prompt: patternOption.default('[$#%>❯\\]] *$').describe("A pattern for the shell's prompt."),
  ...expectationOptions,
  maxBytes: outputOptions.maxBytes,
});
type Options = z.infer<typeof schema>;

const refusal =
  /^(% ?)?(login (incorrect|invalid|failed)|authentication failed|access denied|bad password|logon failure)/im;

const maxPromptLines = 3;

const mustChange = /change your password|password (has )?expired/i;

/** A prompt may show the time or count the commands. */
const shapeOf = (line: string): string => line.replace(/\d+/g, '0').trim();

/** A prompt may take several lines. Enter alone brings all of them, after the echo of its own. */
async function linesAbovePrompt(terminal: Terminal, showsPrompt: () => boolean): Promise<string[]> {
  terminal.type('');
  await terminal.until(showsPrompt, undefined, () => true);
  return terminal.recent.split('\n').slice(1, -1).slice(-maxPromptLines);
}

export class Telnet extends NetworkType<Options> {
  static override optionsSchema = schema;
  static override defaultPort = 23;
  static override needsCredentials = true;

  override async doCheck(service: Service<Options>): Promise<void> {
    const { options, username } = service;
    const { command } = options;
    const socket = await this.step(service, 'connect', connectTcp(service));
    const terminal = new Terminal(socket);
    this.atLastMoment(service, () => {
      const seen = terminal.line.trim()
        ? `The last line is ${quote(terminal.line)}`
        : 'The last line is empty';
      socket.destroy(new Error(`Telnet showed no prompt that the check knows in time. ${seen}.`));
    });
    const output = new Output(options, { signal: service.signal });
    await this.step(service, 'login', this.logIn(service, terminal, command ? undefined : output));
    if (command) await this.step(service, 'command', this.run(command, options, terminal, output));
    terminal.type('exit');
    const problem = output.mismatch();
    const subject = command ? `the output of ${command}` : 'what follows';
    this.judge(service, problem && `Telnet accepted the login for ${username}, but ${subject} ${problem}.`);
  }

  private async logIn(service: Service<Options>, terminal: Terminal, welcome?: Output): Promise<void> {
    const { options, username = '', password = '' } = service;
    const shows = (pattern: string) => () => compilePattern(pattern).test(terminal.line);
    const [asksName, asksPassword, isShell] = [
      shows(options.loginPrompt),
      shows(options.passwordPrompt),
      shows(options.prompt),
    ];
    const asks = (): boolean => asksName() || asksPassword();
    const hungUp = (): Error =>
      new Error(
        `The Telnet server hung up during the login${terminal.recent.trim() ? `: ${quote(terminal.recent)}` : ''}.`,
      );

    if (!(await terminal.until(asks))) throw hungUp();
    const isRefused = (): boolean => refusal.test(terminal.recent);
    const answered = new Set<string>();
    const answer = async (text: string, output?: Output, isLast: boolean = false): Promise<void> => {
      answered.add(shapeOf(terminal.line));
      terminal.type(text);
      const onText = (shown: Buffer): boolean => (output?.write(shown), false);
      const isKnown = (): boolean => asks() || isShell() || isRefused();
      // A question, such as for a second factor, would come again after Enter just as a prompt does.
      const mayBeShell = (): boolean =>
        isLast && !answered.has(shapeOf(terminal.line)) && /[^\s:?*]\s*$/.test(terminal.line);
      let open = await terminal.until(isKnown, onText, mayBeShell);
      // As a person would, it presses Enter at a line that it does not know. A shell then shows that line again.
      for (let last = ''; open && !isKnown(); open = await terminal.until(isKnown, onText, mayBeShell)) {
        if (shapeOf(terminal.line) === last) return;
        last = shapeOf(terminal.line);
        terminal.type('');
      }
      if (open && !asksName() && (asksPassword() || isShell())) return;
      throw open || isRefused() ? new Error(rejectedLogin('Telnet', username)) : hungUp();
    };
    // Routers may ask for the password alone.
    if (!asksPassword()) await answer(username);
    if (asksPassword()) await answer(password, welcome, true);
    if (!asksPassword()) return;
    throw new Error(
      mustChange.test(terminal.recent)
        ? `Telnet refused the login for ${username}: the password must be changed.`
        : rejectedLogin('Telnet', username),
    );
  }

  private async run(command: string, options: Options, terminal: Terminal, output: Output): Promise<void> {
    const before = terminal.line;
    const showsPrompt = (): boolean =>
      compilePattern(options.prompt).test(terminal.line) || shapeOf(terminal.line) === shapeOf(before);
    // Only a pattern can tell that the output has lines too many, so only it is worth the wait.
    const above = options.matches ? await linesAbovePrompt(terminal, showsPrompt) : [];
    const printed = new CommandOutput(command, output, above.length);
    // Escapes and carriage returns take room on the wire and none in the output.
    terminal.allow(2 * output.maxBytes + 64 * 1024);
    terminal.type(command);
    const isDone = (): boolean => printed.hasLine && showsPrompt();
    const open = await terminal.until(isDone, (text) => printed.write(text));
    printed.end(open ? [...above, before].join('\n') : '');
  }
}
