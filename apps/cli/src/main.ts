import { CommanderError } from 'commander';
import { InputError } from '@roundcall/input';
import { provideApi } from '@roundcall/loader';
import { createProgram } from './program.js';
import { version } from './version.js';

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  console.error(error instanceof InputError ? error.message : error);
  return error instanceof InputError ? 2 : 1;
}

// A reader such as `head` may leave early, and so may the process that started this one.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

provideApi(() => import('@roundcall/public'));

try {
  await createProgram(version()).parseAsync();
} catch (error) {
  process.exitCode = exitCodeOf(error);
}
// A plugin may have left a timer or a socket open, so leave as soon as the output is written.
process.stderr.write('', () => process.stdout.write('', () => process.exit()));
