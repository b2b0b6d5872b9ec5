import { detectionModulesIn, importClass, isRecord, onlyFile } from '@roundcall/monitoring/agent-checks';
import { Plugins, type Plugin } from '@roundcall/monitoring/detection';
import { InputError, suggest } from '@roundcall/input';
import { withDeadline } from '@roundcall/runtime';
import { builtInPlugins } from './built-in-plugins.js';

export interface Detector {
  name: string;
  load(): Promise<new () => Plugin>;
}

const limitMs = 30_000;
const aliases = new Map([
  ['postgresql', 'postgres'],
  ['ssh', 'sshd'],
]);

/** The built-in plugins and then the custom ones, or only those that are `wanted`. */
export function chooseDetectors(folder: string, wanted: readonly string[] | undefined): Detector[] {
  const all: Detector[] = [...builtInPlugins].map(([name, type]) => ({ name, load: async () => type }));
  for (const [name, files] of detectionModulesIn(folder)) {
    const load = async (): Promise<new () => Plugin> =>
      (await importClass(onlyFile(files, name), 'Plugin', 'dependenciesInstalled')) as new () => Plugin;
    all.push({ name, load });
  }
  if (!wanted) return all;
  // A plugin's class, MyApp, and its file, my_app.ts, are the same name.
  const plain = (name: string): string => name.toLowerCase().replace(/[_-]/g, '');
  const chosen = wanted.flatMap((name) => {
    const matching = all.filter((one) => [plain(name), aliases.get(plain(name))].includes(plain(one.name)));
    if (matching.length > 0) return matching;
    throw new InputError(
      `There is no detection plugin "${name}".${suggest(
        name,
        all.map((one) => one.name),
      )}`,
    );
  });
  return all.filter((one) => chosen.includes(one));
}

function checked(config: unknown): Plugins {
  if (!isRecord(config) || config instanceof Map)
    throw new Error('buildConfig must return a Plugins object.');
  for (const [check, content] of Object.entries(config)) {
    // The name becomes a file's.
    if (!/^\w[\w.-]{0,99}$/.test(check))
      throw new Error(`"${check}" cannot be a check's name. Use letters, digits, "_", "." and "-".`);
    const { instances, init_config } = isRecord(content) ? content : ({} as Record<string, unknown>);
    if (!Array.isArray(instances) || !instances.every(isRecord) || !isRecord(init_config ?? {})) {
      throw new Error(`The config of ${check} must be { init_config, instances: [{ name }] }.`);
    }
  }
  // What the file will hold, so that the next run compares like with like.
  return new Plugins(JSON.parse(JSON.stringify(config)) as Plugins);
}

/** What a plugin wants in `conf.d`, or the words for why it wants nothing. */
export function detect({ load }: Detector): Promise<Plugins | string> {
  const run = async (): Promise<Plugins | string> => {
    const plugin = new (await load())();
    await plugin.detect();
    if (!plugin.available) return 'not found';
    if (!(await plugin.dependenciesInstalled()))
      return 'found, but skipped because its dependencies are not installed';
    return checked(await plugin.buildConfig());
  };
  return withDeadline(run(), limitMs, 'The plugin');
}
