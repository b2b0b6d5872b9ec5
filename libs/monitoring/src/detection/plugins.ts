import { isDeepStrictEqual } from 'node:util';
import { isRecord, type Instance } from '../agent-checks/index.js';

/** The content of one file in `conf.d`. */
export interface CheckConfig {
  init_config?: Record<string, unknown> | null;
  instances: Instance[];
}

function layOver(under: Record<string, unknown>, over: Record<string, unknown>): Record<string, unknown> {
  const merged = Object.entries(over).map(([key, value]) => {
    const below = under[key];
    return [key, isRecord(below) && isRecord(value) ? layOver(below, value) : value] as const;
  });
  return { ...under, ...Object.fromEntries(merged) };
}

/** What detection wants in `conf.d`, by the name of each check. */
export class Plugins {
  [check: string]: CheckConfig;

  constructor(configs: Record<string, CheckConfig> = {}) {
    Object.assign(this, configs);
  }

  /** Instances of the same `name` become one, in which later values win. Equal unnamed ones do too. */
  static merge(...all: Plugins[]): Plugins {
    const merged = new Map<string, CheckConfig>();
    for (const [check, { init_config, instances }] of all.flatMap((plugins) => Object.entries(plugins))) {
      const config = merged.get(check) ?? { init_config: null, instances: [] };
      merged.set(check, config);
      if (init_config) config.init_config = layOver(config.init_config ?? {}, init_config);
      for (const instance of instances) {
        const index = config.instances.findIndex((known) =>
          instance.name ? known.name === instance.name : isDeepStrictEqual(known, instance),
        );
        if (index < 0) config.instances.push(instance);
        else config.instances[index] = layOver(config.instances[index] ?? {}, instance);
      }
    }
    return new Plugins(Object.fromEntries(merged));
  }
}

export interface WatchOptions {
  /** Names the instance. It defaults to the first search string, or to the URL. */
  name?: string;
  dimensions?: Record<string, string>;
}

/** Config for the `process` check. It looks in command lines, or with `exactMatch` at process names. */
export function watchProcess(
  searchStrings: string | readonly string[],
  { name, dimensions, exactMatch = false }: WatchOptions & { exactMatch?: boolean } = {},
): Plugins {
  const search_string = [searchStrings].flat();
  const instance = { name: name ?? search_string[0], search_string, exact_match: exactMatch };
  return new Plugins({ process: { instances: [{ ...instance, ...(dimensions && { dimensions }) }] } });
}

/** Config for `http_check`. `pattern` must be found in the page. */
export function watchApi(
  url: string,
  { name, dimensions, pattern }: WatchOptions & { pattern?: string } = {},
): Plugins {
  const instance = { name: name ?? url, url, ...(pattern && { match_pattern: pattern }) };
  return new Plugins({ http_check: { instances: [{ ...instance, ...(dimensions && { dimensions }) }] } });
}
