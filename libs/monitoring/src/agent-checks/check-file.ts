import { parseDuration, suggest } from '@roundcall/input';
import { isRecord } from './fields.js';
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
