import type { Options } from '../converted.js';
import { escapePattern, expectation } from '../patterns.js';
import type { Section } from '../section.js';
import { eachOf, type Convert } from './check.js';
import { readCompanion } from './credlists.js';
import { argumentsOf } from './custom-command.js';

function dropBadAttempts(at: Section): void {
  if (at.integer('BadAttempts'))
    at.lost('BadAttempts: the check makes no wrong logins first.', 'BadAttempts');
}

export const ssh: Convert = (at, { folder, keyFolder }) => {
  dropBadAttempts(at);
  const privateKey = at.text('PrivKey') ? readCompanion(folder, keyFolder, at, 'PrivKey') : undefined;
  const commandOf = (entry: Section): Options => {
    const [command, output, contains, isPattern] = [
      entry.text('Command'),
      entry.text('Output'),
      entry.flag('Contains'),
      entry.flag('UseRegex'),
    ];
    const exact = at.engine === 'DWAYNE-INATOR' && output ? `^\\s*${escapePattern(output)}\\s*$` : undefined;
    if (output && !(command && (contains || isPattern || exact)))
      entry.lost('Output: it counts only with a Command, and Contains or UseRegex.', 'Output');
    if (!command) return {};
    entry.changed('The command now runs without a terminal, and must exit 0.');
    return {
      command,
      ...(contains ? { contains: output || undefined } : expectation(isPattern ? output : exact, entry)),
    };
  };
  return { type: 'ssh', login: true, options: eachOf(at, 'Command', commandOf, { privateKey }) };
};

/** cmd.exe would read the quotes and percent signs of a script, so such a one is encoded. */
function inPowerShell(script: string): string {
  return /["%\n]|\\$/.test(script)
    ? `powershell -NoProfile -EncodedCommand ${Buffer.from(script, 'utf16le').toString('base64')}`
    : `powershell -NoProfile -Command "${script}"`;
}

export const winrm: Convert = (at) => {
  dropBadAttempts(at);
  const tls = at.flag('Encrypted') || undefined;
  const commandOf = (entry: Section): Options => {
    const output = entry.text('Output');
    entry.changed('The command must now exit 0, and may write to standard error.');
    const literal = output && escapePattern(output);
    const contains = at.engine === 'DWAYNE-INATOR' && entry.flag('Contains');
    const pattern = entry.flag('UseRegex') ? output : contains ? literal : literal && `^\\s*${literal}\\s*$`;
    return { command: inPowerShell(entry.needed('Command')), ...expectation(pattern, entry) };
  };
  return {
    type: 'winrm',
    port: tls ? 443 : 80,
    login: true,
    options: eachOf(at, 'Command', commandOf, { tls }),
  };
};

export const custom: Convert = (at, { host, identifier }) => {
  const line = at.needed('Command').replaceAll(at.engine === 'Quotient' ? 'TARGET' : 'BOXIP', 'TARGET');
  const test = expectation(at.text('Regex'), at);
  const command = argumentsOf(line, { host, identifier, judgesOutput: Object.keys(test).length > 0 });
  at.lost('The program that Command runs. Install it at the same path on every worker.', 'Command');
  if (line.includes('PASSWORD'))
    at.changed(
      "The password is on the program's command line, where others on the worker can see it. Have it read ROUNDCALL_CHECK_PASSWORD.",
      'Command',
    );
  return { type: 'script', login: true, options: { command, ...test } };
};
