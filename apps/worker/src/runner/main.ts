import { registerBuiltInTypes } from '@roundcall/checks';
import { isBuiltIn, ServiceRegistry } from '@roundcall/core';
import { messageOf } from '@roundcall/input';
import { loadPlugins, provideApi } from '@roundcall/loader';
import type { FromRunner, RunnerSettings, ToRunner } from './messages.js';
import { Runner } from './runner.js';

// A plugin that finds `process.send` would take itself for someone's child and write to our channel.
const sendToWorker = process.send?.bind(process);
delete process.send;
const send = (message: FromRunner): void => void sendToWorker?.(message);

provideApi(() => import('@roundcall/public'));

let runner: Runner | undefined;

async function prepare(settings: RunnerSettings): Promise<void> {
  registerBuiltInTypes();
  await loadPlugins(settings.plugins, process.cwd());
  const ready = (runner = new Runner(settings, send));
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
  else prepare(message.settings).catch((error: unknown) => send({ refused: messageOf(error) }));
});
process.on('disconnect', () => process.exit());
// A service manager signals every process at once. The worker decides when its checks must stop.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
