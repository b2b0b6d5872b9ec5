import type { Command } from 'commander';
import type { Registry } from 'prom-client';
import type { Part } from '@roundcall/runtime';
import { environment, required } from '../environment.js';
import {
  repeated,
  sourceAddressesOption,
  wholeNumber,
  withAddress,
  withTls,
  type AddressFlags,
  type TlsFlags,
} from '../flags.js';

interface WorkerFlags extends AddressFlags {
  plugins?: string[];
  concurrency: number;
  sourceAddresses?: string[];
}

/** Serves a part's probes from before it starts until it has stopped. */
async function runPart(
  name: string,
  { host, port }: AddressFlags,
  start: (registry: Registry) => Promise<Part>,
): Promise<void> {
  const { aborted, createLogger, createRegistry, serveProbes, stopSignal } =
    await import('@roundcall/runtime');
  const stop = stopSignal();
  const registry = createRegistry();
  let part: Part | undefined = undefined;
  const probes = await serveProbes(
    { registry, ready: () => part?.ready() ?? Promise.reject(new Error(`The ${name} is starting.`)) },
    { host, port },
  );
  part = await start(registry);
  // In the terminal of `up`, the only address should be the one to open.
  const where = process.connected && process.stderr.isTTY ? '.' : `, with its probes at ${probes.url}`;
  createLogger(name).info(`The ${name} is running${where}`);
  // `up` waits for this.
  if (process.connected) process.send?.('ready');
  await aborted(stop);
  await part.stop();
  await probes.stop();
}

export function addClusterCommands(program: Command): void {
  withAddress(program.command('scheduler'), 0)
    .description("run a cluster's scheduler, which opens and closes rounds")
    .action(async (flags: AddressFlags) => {
      const settings = required('secret', 'databaseUrl', 'queueUrl');
      await runPart('scheduler', flags, async (registry) =>
        (await import('@roundcall/scheduler')).startScheduler(settings, registry),
      );
    });

  withAddress(program.command('worker'), 0)
    .description("run a cluster's worker, which runs checks")
    .option(
      '--plugins <path>',
      'a file, folder or package of service types; may be repeated',
      repeated((path) => [path]),
    )
    .option(
      '--concurrency <number>',
      'how many jobs to take at once; a job is one team in one round, or a few if there are over 500',
      wholeNumber(1, 10_000),
      1000,
    )
    .addOption(sourceAddressesOption())
    .action(async ({ plugins = [], sourceAddresses = [], concurrency, ...address }: WorkerFlags) => {
      const settings = { ...required('secret', 'queueUrl'), plugins, sourceAddresses, concurrency };
      await (await import('../source-addresses.js')).checkSourceAddresses(sourceAddresses);
      await runPart('worker', address, async (registry) =>
        (await import('@roundcall/worker')).Worker.start(settings, registry),
      );
    });

  withTls(withAddress(program.command('api'), 8080))
    .description("run a cluster's API, which stores results and serves the dashboard")
    .action(async (flags: AddressFlags & TlsFlags) => {
      const settings = {
        ...required('secret', 'databaseUrl', 'queueUrl'),
        ...flags,
        tls: (await import('../certificate.js')).readCertificate(flags),
        adminToken: environment.adminToken(),
        trustProxy: environment.trustProxy(),
      };
      const { aborted, createLogger, createRegistry, stopSignal } = await import('@roundcall/runtime');
      const stop = stopSignal();
      (await import('@roundcall/checks')).registerBuiltInTypes();
      const api = await (await import('@roundcall/api')).startApi(settings, createRegistry());
      createLogger('api').info(`The API is running at ${api.url}`);
      await aborted(stop);
      await api.stop();
    });
}
