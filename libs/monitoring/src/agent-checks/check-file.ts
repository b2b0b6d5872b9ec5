import { isDeepStrictEqual } from 'node:util';
import { parseDuration, suggest } from '@roundcall/input';
import { isRecord } from './fields.js';
import { onlyFile } from './folder.js';
import { readYamlFile, type YamlFile } from '@roundcall/input/yaml';

export type Instance = Record<string, unknown>;

export interface CheckFile {
  initConfig: Record<string, unknown>;
  instances: Instance[];
}

const maxInstances = 1000;
const dayMs = 86_400_000;

/** Milliseconds in a setting that is a number of seconds or a duration such as `2m`. */
export function durationOf(value: unknown): number | undefined {
  const ms = typeof value === 'number' || typeof value === 'string' ? parseDuration(value) : undefined;
  return ms !== undefined && ms <= 7 * dayMs ? ms : undefined;
}

/** Takes the words of YAML 1.1 too, which older agents' files use. */
export function flagOf(value: unknown): boolean | undefined {
  if (/^(true|yes|on)$/i.test(String(value))) return true;
  return /^(false|no|off)$/i.test(String(value)) ? false : undefined;
}

function checkSection(file: YamlFile, keys: (string | number)[], section: Record<string, unknown>): void {
  const refuse = (key: string, rule: string): never => {
    throw file.problem([...keys, key], `${key} must be ${rule}.`);
  };
  const {
    min_collection_interval: interval,
    check_timeout: timeout,
    threads_count: threads,
    dimensions,
  } = section;
  if (durationOf(interval ?? 0) === undefined)
    refuse('min_collection_interval', 'a number of seconds, up to a week');
  if (!durationOf(timeout ?? 1)) refuse('check_timeout', 'a number of seconds above 0');
  if (!/^[1-9]\d*$/.test(String(threads ?? 1))) refuse('threads_count', 'a whole number above 0');
  if (!isRecord(dimensions ?? {})) refuse('dimensions', 'names with values, such as { room: lab }');
}

export function checkFileOf(file: YamlFile): CheckFile {
  const { data } = file;
  if (!isRecord(data) || !('instances' in data)) {
    const typo = Object.keys(isRecord(data) ? data : {}).find((key) => key !== 'init_config');
    const hint = typo ? ` It has the key "${typo}".${suggest(typo, ['instances', 'init_config'])}` : '';
    throw file.problem(
      typo ? [typo] : [],
      `the file has no instances.${hint || ' For a check with no settings, write "instances: [{}]".'}`,
    );
  }
  const misspelt = Object.keys(data).find((key) => key !== 'init_config' && /^init.?config$/i.test(key));
  if (misspelt) throw file.problem([misspelt], `there is no key "${misspelt}". Did you mean "init_config"?`);
  const initConfig = data.init_config ?? {};
  if (!isRecord(initConfig))
    throw file.problem(['init_config'], 'init_config must be empty, or names with values.');
  checkSection(file, ['init_config'], initConfig);
  const listed: unknown = data.instances ?? [];
  if (!Array.isArray(listed))
    throw file.problem(['instances'], 'instances must be a list. Start each with "- ".');
  if (listed.length > maxInstances)
    throw file.problem(['instances'], `a check takes at most ${maxInstances} instances.`);
  const instances = listed.map((entry: unknown, index) => {
    const instance = entry ?? {};
    if (!isRecord(instance))
      throw file.problem(['instances', index], `instance #${index} must be names with values.`);
    checkSection(file, ['instances', index], instance);
    return instance;
  });
  return { initConfig, instances };
}

export function readCheckFile(path: string): CheckFile {
  return checkFileOf(readYamlFile(path));
}

const stemOf = (path: string): string => path.replace(/\.ya?ml$/i, '');

function isAnchored({ document }: YamlFile, key: string): boolean {
  return Boolean((document.get(key, true) as { anchor?: string } | undefined)?.anchor);
}

/** Reads a check's files as one. `ignoredIn` names the keys of a section that the check will not act on. */
export function readCheckFiles(
  paths: readonly string[],
  ignoredIn: (section: Instance, others: Instance[]) => { key: string; reason: string }[] = () => [],
): CheckFile & { warnings: string[] } {
  const twins = paths.filter((path) =>
    paths.some((other) => other !== path && stemOf(other) === stemOf(path)),
  );
  if (twins.length > 0) onlyFile(twins, '');
  const whole: CheckFile = { initConfig: {}, instances: [] };
  const warnings: string[] = [];
  for (const path of paths) {
    const file = readYamlFile(path);
    const { initConfig, instances } = checkFileOf(file);
    const warn = (keys: (string | number)[], reason: string): void =>
      void warnings.push(file.problem(keys, `${keys.at(-1)} is ignored. ${reason}`).message);
    for (const [key, value] of Object.entries(file.data as Instance)) {
      // An anchor has to be written somewhere.
      if (value !== null && !/^(init_config|instances|x-.*|[._].*)$/.test(key) && !isAnchored(file, key))
        warn([key], 'Only init_config and instances are read.');
    }
    for (const [key, value] of Object.entries(initConfig)) {
      if (Object.hasOwn(whole.initConfig, key) && !isDeepStrictEqual(whole.initConfig[key], value))
        warn(
          ['init_config', key],
          "A check has one init_config, and an earlier file's value wins. Move it into the instances.",
        );
    }
    for (const { key, reason } of ignoredIn(initConfig, instances)) warn(['init_config', key], reason);
    for (const [index, instance] of instances.entries())
      for (const { key, reason } of ignoredIn(instance, [initConfig]))
        warn(['instances', index, key], reason);
    whole.initConfig = { ...initConfig, ...whole.initConfig };
    whole.instances.push(...instances);
  }
  return { ...whole, warnings };
}
