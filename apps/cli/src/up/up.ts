import { once } from 'node:events';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { startApi } from '@roundcall/api';
import { InputError, messageOf } from '@roundcall/input';
import type { Competition } from '@roundcall/core/competition';
import {
  clearStatusLine,
  createLogger,
  createRegistry,
  listen,
  Outage,
  pause,
  preferTerminalLines,
  type Address,
} from '@roundcall/runtime';
import { startScheduler } from '@roundcall/scheduler';
import { Store } from '@roundcall/store';
import { DataFolder, FolderLock, type EmbeddedPostgres, type Holder } from '@roundcall/store/embedded';
import { readCertificate } from '../certificate.js';
import { lockOrJoin } from '../database.js';
import { environment } from '../environment.js';
import type { TlsFlags } from '../flags.js';
import { welcomeFirstStaff } from '../sign-in.js';
import { checkSourceAddresses } from '../source-addresses.js';
import { applyAtStart } from './apply-at-start.js';
import { LocalWorkers } from './local-workers.js';

export interface UpSettings extends Address, TlsFlags {
  data: string;
  workers: number;
  sourceAddresses?: string[];
  /** Printed last, with the address, so that it stays on the screen. */
  greeting?: string;
  /** Runs beside the engine, once it has started. */
  play?: (store: Store, stop: AbortSignal) => Promise<void>;
}

const watchMs = 1000;

/** A taken port is found before anything is started or changed. */
async function checkPort({ host, port }: Address): Promise<void> {
  const trial = createServer((socket) => socket.destroy());
  await listen(trial, { host, port });
  await once(trial.close(), 'close');
}

/** The address for this machine, and those that others can use when it listens on all of them. */
function describeAddresses(url: string, host: string): string[] {
  const { protocol, port } = new URL(url);
  const others = Object.values(['0.0.0.0', '::'].includes(host) ? networkInterfaces() : {})
    .flatMap((addresses = []) => addresses)
    .filter(({ internal, family }) => !internal && family === 'IPv4')
    .map(({ address }) => `${protocol}//${address}${port && `:${port}`}`);
  const elsewhere =
    others.length > 0 ? [`Other machines reach it at ${others.slice(0, 4).join(' or ')}`] : [];
  return [`The scoreboard is at ${url}`, ...elsewhere];
}

/** The whole engine on one machine: the database, the API and the scheduler here, and each worker as a process. */
class Stack {
  private readonly log = createLogger('up');
  private readonly undo: (() => unknown)[] = [];
  private postgres: EmbeddedPostgres | undefined;

  constructor(private readonly settings: UpSettings) {}

  async run(competition: Competition | undefined, stop: AbortSignal): Promise<void> {
    const { host, port, workers: count, sourceAddresses = [] } = this.settings;
    const self: Holder = { pid: process.pid, command: 'up' };
    const tls = readCertificate(this.settings);
    const folder = await this.lockFolder(self, competition !== undefined);
    await checkPort({ host, port });
    await checkSourceAddresses(sourceAddresses);
    console.error(`The data folder is ${folder.path}`);
    const shared = await this.startDatabase(folder);

    const store = await Store.open(shared);
    this.undo.push(() => store.close());
    for (const line of await applyAtStart(store, competition, folder.path)) console.error(line);
    await welcomeFirstStaff(store);
    self.databaseUrl = shared.databaseUrl;

    const pluginsNow = async (): Promise<string[]> =>
      (await store.competitions.current()).competition?.config.plugins ?? [];
    let plugins = await pluginsNow();
    let workers = new LocalWorkers({ ...shared, count, plugins, sourceAddresses }, this.log);
    const registry = createRegistry();
    const api = await startApi(
      {
        ...shared,
        host,
        port,
        tls,
        adminToken: environment.adminToken(),
        trustProxy: environment.trustProxy(),
      },
      registry,
    );
    this.undo.push(api.stop, () => workers.stop());
    self.url = api.url;
    // The first round waits for the workers, or its slots would be void.
    await workers.start();
    const scheduler = await startScheduler(shared, registry);
    this.undo.push(scheduler.stop);
    clearStatusLine();
    console.log([this.settings.greeting ?? [], ...describeAddresses(api.url, host)].flat().join('\n'));

    this.settings.play?.(store, stop).catch((error: unknown) => this.log.warn(messageOf(error)));

    const outage = new Outage(this.log, 'Watching the database');
    for (await pause(watchMs, stop); !stop.aborted; await pause(watchMs, stop)) {
      try {
        if (this.postgres?.running === false) await this.postgres.start();
        const wanted = await pluginsNow();
        outage.succeeded();
        if (wanted.join() === plugins.join()) continue;
        this.log.info('The list of plugins changed, so the workers are being replaced.');
        const old = workers;
        plugins = wanted;
        workers = new LocalWorkers({ ...shared, count, plugins, sourceAddresses }, this.log);
        await Promise.all([old.stop(), workers.start()]);
      } catch (error) {
        outage.failed(messageOf(error));
      }
    }
  }

  /** Stops whatever was started, last first. */
  async stop(): Promise<void> {
    for (const step of this.undo.reverse()) {
      try {
        await step();
      } catch (error) {
        this.log.warn(`Stopping was not clean: ${messageOf(error)}`);
      }
    }
  }

  private async lockFolder(self: Holder, hasFile: boolean): Promise<DataFolder> {
    const folder = new DataFolder(this.settings.data);
    if (!hasFile && !folder.hasDatabase && !environment.databaseUrl()) {
      throw new InputError(
        `There is no competition file here, and ${folder.path} has none to resume. Give a file, or write one with "roundcall init".`,
      );
    }
    const lock = await lockOrJoin(folder, self);
    if (!(lock instanceof FolderLock)) {
      const where = [lock.pid && `process ${lock.pid}`, lock.url].filter(Boolean).join(', ');
      throw new InputError(
        `The data folder ${folder.path} is in use: roundcall is already running on it${where && ` (${where})`}. Stop that one, or pass another --data.`,
      );
    }
    this.undo.push(() => lock.release());
    return folder;
  }

  private async startDatabase(
    folder: DataFolder,
  ): Promise<{ databaseUrl: string; queueUrl: string; secret: string }> {
    const secret = environment.secret() ?? folder.secret();
    const outsideUrl = environment.databaseUrl();
    if (outsideUrl)
      return { secret, databaseUrl: outsideUrl, queueUrl: environment.queueUrl() ?? outsideUrl };
    const postgres = (this.postgres = folder.postgres());
    const { warning, summary } = postgres.build;
    if (warning) console.error(warning);
    console.error(summary);
    this.undo.push(() => postgres.stop());
    await postgres.start();
    return { secret, databaseUrl: postgres.url, queueUrl: environment.queueUrl() ?? postgres.queueUrl };
  }
}

/** Runs until `stop` aborts. Without a competition, it resumes the stored one. */
export async function up(
  competition: Competition | undefined,
  settings: UpSettings,
  stop: AbortSignal,
): Promise<void> {
  preferTerminalLines();
  const stack = new Stack(settings);
  try {
    await stack.run(competition, stop);
  } finally {
    await stack.stop();
    clearStatusLine();
  }
}
