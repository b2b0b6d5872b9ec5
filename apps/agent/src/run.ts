import { accessSync, constants, mkdirSync, statSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { describeFailure, type Collected } from '@roundcall/monitoring/agent-checks';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { createLogger, Outage, stopSignal, type Logger } from '@roundcall/runtime';
import { catchStrays } from './collector/local-host.js';
import { loop } from './collector/loop.js';
import { CheckCatalogue } from './collector/plan.js';
import { closeAll, schedule } from './collector/schedule.js';
import type { ScheduledCheck } from './collector/scheduled-check.js';
import { Forwarder } from './forwarder/forwarder.js';
import { Heartbeat } from './forwarder/heartbeat.js';
import { serveAgentProbes } from './probes.js';
import { readExistingSettings, type Flags, type Settings } from './settings.js';
import { StatsdListener } from './statsd/listener.js';
import {
  isRunning,
  ownIdentity,
  readStatus,
  writeStatus,
  type AgentStatus,
  type CheckStatus,
} from './status.js';

export interface RunFlags extends Flags {
  port?: number;
  host: string;
}

function claimStateFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new InputError(
      `The agent cannot write to its state folder ${folder} (${codeOf(error)}). Give it another with --state or ROUNDCALL_AGENT_STATE.`,
    );
  }
  const last = readStatus(folder);
  if (last && isRunning(last)) {
    throw new InputError(
      `An agent already runs with the state folder ${folder}, as process ${last.pid}. Stop it, or pass another --state.`,
    );
  }
}

/** A thread that finds its check compiled never loads the compiler. No other user may be able to put code there. */
function cacheFolderIn(stateFolder: string): string | undefined {
  const folder = join(stateFolder, 'compiled');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const isOwn = ({ uid, mode }: Stats): boolean => uid === process.getuid?.() && (mode & 0o022) === 0;
  return isOwn(statSync(stateFolder)) && isOwn(statSync(folder)) ? folder : undefined;
}

function scheduleAll(
  settings: Settings,
  log: Logger,
  publish: (collected: Collected) => void,
): { checks: ScheduledCheck[]; statuses: CheckStatus[] } {
  const catalogue = new CheckCatalogue(settings);
  const cacheFolder = cacheFolderIn(settings.stateFolder);
  const checks: ScheduledCheck[] = [];
  const statuses = catalogue.names().map((name): CheckStatus => {
    try {
      const check = schedule(catalogue.plan(name), publish, cacheFolder);
      for (const warning of check.status.warnings ?? []) log.warn(warning);
      checks.push(check);
      return check.status;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      log.error(error.message);
      return {
        name,
        error: describeFailure(error),
        instances: [],
        ranAt: null,
        metrics: 0,
        events: 0,
        serviceChecks: 0,
      };
    }
  });
  if (statuses.length === 0)
    log.warn(`${settings.folder}/conf.d names no check. "roundcall agent setup" fills it.`);
  return { checks, statuses };
}

/** Runs until SIGINT or SIGTERM. */
export async function runAgent(flags: RunFlags): Promise<void> {
  const settings = readExistingSettings(flags);
  const { hostname, checkFreq, stateFolder } = settings;
  const log = createLogger('agent');
  const stop = stopSignal();
  claimStateFolder(stateFolder);

  const saving = new Outage(log, `Saving the status in ${stateFolder}`);
  let pendingSave: NodeJS.Timeout | undefined;
  const saveSoon = (): void => void (pendingSave ??= setTimeout(save, 100));
  const publish = (collected: Collected): void => {
    forwarder.submit(collected);
    saveSoon();
  };
  const { checks, statuses } = scheduleAll(settings, log, publish);
  const forwarder = new Forwarder(settings, log, saveSoon);
  const heartbeat = new Heartbeat(settings, log);
  const statsd = new StatsdListener(settings, log);
  const own: Omit<AgentStatus, 'forwarder'> = {
    ...ownIdentity(),
    hostname,
    checkFreq,
    startedAt: new Date().toISOString(),
    loops: 0,
    loopAt: null,
    probes: null,
    checks: statuses,
    statsd: statsd.status,
  };
  const current = (): AgentStatus => ({ ...own, forwarder: forwarder.status });
  function save(): void {
    clearTimeout(pendingSave);
    pendingSave = undefined;
    try {
      writeStatus(stateFolder, current());
      saving.succeeded();
    } catch (error) {
      saving.failed(messageOf(error));
    }
  }
  const flushStatsd = (): void => publish(statsd.flush());

  const probes =
    flags.port === undefined
      ? undefined
      : await serveAgentProbes({ host: flags.host, port: flags.port }, current);
  own.probes = probes?.url ?? null;
  if (settings.statsdPort !== false) await statsd.listen(settings.statsdPort);
  if (statsd.status.error) log.error(statsd.status.error);
  catchStrays((error) => log.error({ err: error }, 'An error was left unhandled.'));
  save();
  log.info(
    { checks: checks.map((check) => check.status.name), statsdPort: statsd.status.port, probes: own.probes },
    `The agent runs on ${hostname} every ${checkFreq} s.`,
  );

  await loop(Math.round(checkFreq * 1000), stop, (loopAt) => {
    own.loops += 1;
    own.loopAt = new Date().toISOString();
    void heartbeat.send(statuses);
    flushStatsd();
    for (const check of checks) void check.tick(loopAt);
  });

  statsd.close();
  flushStatsd();
  await Promise.all([forwarder.stop(), probes?.stop()]);
  save();
  await closeAll(checks);
}
