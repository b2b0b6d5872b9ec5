import { registerBuiltInTypes } from '@roundcall/checks';
import { isBuiltIn, ServiceRegistry } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { loadPlugins, provideApi } from '@roundcall/loader';
import { writeLog } from '@roundcall/runtime/processes';
import type { FromRunner, RunnerSettings, ToRunner } from './messages.js';
import { Runner } from './runner.js';

// A plugin that finds `process.send` would take itself for someone's child and write to our channel.
const sendToWorker = process.send?.bind(process);
delete process.send;
const send = (message: FromRunner): void => void sendToWorker?.(message);

// What a plugin prints must not fail its check or block the others, when the log is full or its reader is stuck.
for (const stream of [process.stdout, process.stderr])
  stream.write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
    writeLog(text);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };

provideApi(() => import('@roundcall/public'));

let runner: Runner | undefined;

async function prepare(settings: RunnerSettings, traced: boolean): Promise<void> {
  registerBuiltInTypes();
  // Before the plugins, which may keep the functions that it watches.
  const ready = (runner = new Runner(settings, traced, send));
  await loadPlugins(settings.plugins, process.cwd());
  for (const event of ['uncaughtException', 'unhandledRejection'])
    process.on(event, (error) => ready.stray(error));
  send({
    pluginTypes: ServiceRegistry.names().filter(
      (name) => !isBuiltIn(name) || ServiceRegistry.get(name)?.kind === 'multi',
    ),
  });
}

process.on('message', (message: ToRunner) => {
  if ('tasks' in message) runner?.add(message.tasks);
  else
    prepare(message.settings, message.traced).catch((error: unknown) => send({ refused: messageOf(error) }));
});
process.on('disconnect', () => process.exit());
// A service manager signals every process at once. The worker decides when its checks must stop.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
