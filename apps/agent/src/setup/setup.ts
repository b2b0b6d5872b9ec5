import {
  chownSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import {
  checkFileOf,
  checkFilesIn,
  checkModulesIn,
  describeFailure,
  isBuiltInCheck,
  readCheckFile,
  readCheckFiles,
} from '@roundcall/monitoring/agent-checks';
import { parseYamlFile, readYamlFile } from '@roundcall/input/yaml';
import { Plugins, type CheckConfig } from '@roundcall/monitoring/detection';
import { codeOf, InputError, messageOf } from '@roundcall/input';
import { readSettings, type Flags } from '../settings.js';
import { chooseDetectors, detect } from './detect.js';
import { mergeFile } from './merge-file.js';

export interface SetupFlags extends Flags {
  system_only?: boolean;
  detection_plugins?: string[];
  dryRun?: boolean;
}

interface Change {
  path: string;
  text: string;
}

function changeOf(folder: string, check: string, config: CheckConfig): Change | undefined {
  const files = checkFilesIn(folder).get(check);
  const [path = join(folder, 'conf.d', `${check}.yaml`), ...others] = files ?? [];
  // What another of the check's files has already would run twice.
  const elsewhere =
    others.length > 0
      ? readCheckFiles(files ?? []).instances.slice(readCheckFile(path).instances.length)
      : [];
  const instances = config.instances.filter(
    ({ name }) => !name || !elsewhere.some((other) => other.name === name),
  );
  const text = mergeFile(files && readYamlFile(path), { ...config, instances });
  if (text === undefined) return undefined;
  checkFileOf(parseYamlFile(text, `${path}, as detected`));
  return { path, text: files && readFileSync(path).includes('\r') ? text.replaceAll('\n', '\r\n') : text };
}

/** Every file is written beside its place before any takes it, so a full disk changes nothing. */
function apply(changes: readonly Change[]): void {
  const staged: string[] = [];
  try {
    for (const { path, text } of changes) {
      const before = statSync(path, { throwIfNoEntry: false });
      const target = before ? realpathSync(path) : path;
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(`${target}.new`, text, { mode: before?.mode });
      staged.push(target);
      if (before && process.getuid?.() === 0) chownSync(`${target}.new`, before.uid, before.gid);
    }
  } catch (error) {
    for (const target of staged) rmSync(`${target}.new`, { force: true });
    const hint = ['EACCES', 'EROFS'].includes(codeOf(error) ?? '')
      ? ' Run it as root, or pass a --config folder that this user may write.'
      : '';
    throw new InputError(`Setup changed nothing: ${messageOf(error)}.${hint}`);
  }
  for (const target of staged) renameSync(`${target}.new`, target);
}

/** Detects what runs on this host and adds it to `conf.d`. Returns the exit code. */
export async function setUp(flags: SetupFlags): Promise<number> {
  const { folder, procRoot, additionalChecks } = readSettings(flags);
  // The helpers that plugins call take it from here.
  process.env.ROUNDCALL_AGENT_PROC = procRoot;
  const wanted = flags.system_only ? ['system', ...(flags.detection_plugins ?? [])] : flags.detection_plugins;
  let exitCode = 0;
  const fail = (subject: string, error: unknown): void => {
    console.error(`${subject}: ${describeFailure(error)}`);
    exitCode = Math.max(exitCode, error instanceof InputError ? 2 : 1);
  };
  process.on('unhandledRejection', (error) => fail('A plugin left an error unhandled', error));

  const found: Plugins[] = [];
  for (const detector of chooseDetectors(folder, wanted)) {
    try {
      const config = await detect(detector);
      console.log(`${detector.name}: ${typeof config === 'string' ? config : 'found'}`);
      if (typeof config !== 'string') found.push(config);
    } catch (error) {
      fail(`The plugin ${detector.name} failed`, error);
    }
  }

  const modules = checkModulesIn(folder, additionalChecks);
  const changes: Change[] = [];
  for (const [check, config] of Object.entries(Plugins.merge(...found))) {
    try {
      const change = changeOf(folder, check, config);
      if (change) changes.push(change);
      if (!isBuiltInCheck(check) && !modules.has(check))
        console.error(`The check ${check} has no module in checks.d yet.`);
    } catch (error) {
      fail(`The check ${check} was left as it is`, error);
    }
  }

  if (!flags.dryRun) apply(changes);
  for (const { path, text } of changes)
    console.log(flags.dryRun ? `\nWould write ${path}:\n${text.trimEnd()}` : `Wrote ${path}`);
  if (changes.length === 0) console.log('No file needs a change.');
  else if (!flags.dryRun)
    console.log(`Start or restart "roundcall agent run --config ${flags.config}" to use them.`);
  return exitCode;
}
