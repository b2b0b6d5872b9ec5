import { existsSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import {
  dimensionsOf,
  durationOf,
  flagOf,
  isRecord,
  type AgentConfig,
} from '@roundcall/monitoring/agent-checks';
import { readYamlFile } from '@roundcall/input/yaml';
import { InputError, messageOf, suggest } from '@roundcall/input';

/** What a command's flags say. They win over agent.yaml, which wins over the environment. */
export interface Flags {
  config: string;
  state?: string;
  hostname?: string;
  proc?: string;
}

export interface Settings extends AgentConfig {
  folder: string;
  stateFolder: string;
  additionalChecks: string[];
  apiUrl: string | undefined;
  token: string | undefined;
  /** 0 takes any free port. */
  statsdPort: number | false;
  /** A plain statsd gauge with a sign is a change. */
  statsdGaugeDeltas: boolean;
  bufferBytes: number;
}

interface Key<Value> {
  rule: string;
  variable?: string;
  /** `undefined` for a value that breaks the rule. */
  read(value: unknown, base: string): Value | undefined;
}

const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' || typeof value === 'number' ? String(value).trim() : undefined;
const like = (form: RegExp, value: unknown): string | undefined => form.exec(textOf(value) ?? '')?.[0];
const between = (low: number, high: number, value: number): number | undefined =>
  value >= low && value <= high ? value : undefined;

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function folderOf(value: unknown, base: string): string | undefined {
  const path = textOf(value);
  return path && isFolder(resolve(base, path)) ? resolve(base, path) : undefined;
}

const keys = {
  api_url: {
    rule: "the API's address, such as http://scoring.example:8080",
    variable: 'ROUNDCALL_URL',
    read(value) {
      const url = like(/^https?:\/\/[^\s@?#]+$/i, value);
      // Monasca's own files end the address with its version.
      return url && URL.canParse(url) ? url.replace(/\/(v2\.0\/?)?$/, '') : undefined;
    },
  },
  token: {
    rule: 'a token, with no spaces',
    variable: 'ROUNDCALL_TOKEN',
    read: (value) => like(/^[!-~]{1,4096}$/, value),
  },
  hostname: {
    rule: 'a name of up to 255 characters',
    variable: 'ROUNDCALL_AGENT_HOSTNAME',
    read: (value) => like(/^\P{Cc}{1,255}$/u, value),
  },
  dimensions: {
    rule: 'names with values, such as { room: lab }',
    read: (value) =>
      isRecord(value) && Object.values(value).every((item) => item === null || typeof item !== 'object')
        ? dimensionsOf(value)
        : undefined,
  },
  check_freq: {
    rule: 'a number of seconds from 0.1 to 86400',
    read: (value) => between(0.1, 86_400, (durationOf(value) ?? NaN) / 1000),
  },
  additional_checksd: {
    rule: 'a folder that exists, or a list of them',
    read(value, base) {
      const folders = [value].flat().map((item) => folderOf(item, base));
      return folders.every((folder) => folder !== undefined) ? folders : undefined;
    },
  },
  statsd_port: {
    rule: 'a port from 0 to 65535, or false for no listener',
    read: (value) =>
      /^(false|no|off)$/i.test(String(value)) ? false : between(0, 65_535, Number(like(/^\d+$/, value))),
  },
  statsd_gauge_deltas: { rule: 'true or false', read: flagOf },
  buffer_mb: {
    rule: 'a number of MiB from 0.01 to 1024',
    read: (value) => between(0.01, 1024, Number(textOf(value))),
  },
  state_dir: {
    rule: 'the path of a folder',
    variable: 'ROUNDCALL_AGENT_STATE',
    read: (value, base) => (textOf(value) ? resolve(base, String(value)) : undefined),
  },
  proc_root: { rule: 'a folder that exists', variable: 'ROUNDCALL_AGENT_PROC', read: folderOf },
  host_root: { rule: 'a folder that exists', variable: 'ROUNDCALL_AGENT_ROOT', read: folderOf },
} satisfies Record<string, Key<unknown>>;

type Name = keyof typeof keys;
type ValueOf<Setting extends Name> = ReturnType<(typeof keys)[Setting]['read']>;

export function readSettings(flags: Flags, env: NodeJS.ProcessEnv = process.env): Settings {
  const folder = resolve(flags.config);
  const path = ['agent.yaml', 'agent.yml'].map((name) => join(folder, name)).find(existsSync);
  const file = path ? readYamlFile(path) : undefined;
  const data = file?.data ?? {};
  const problem = (at: string[], message: string): InputError =>
    file?.problem(at, message) ?? new InputError(message);
  if (!isRecord(data)) throw problem([], 'the file must hold names with values, such as "check_freq: 15".');
  const unknown = Object.keys(data).find((name) => !Object.hasOwn(keys, name));
  if (unknown)
    throw problem([unknown], `there is no setting "${unknown}".${suggest(unknown, Object.keys(keys))}`);

  function setting<Setting extends Name>(
    name: Setting,
    flag?: 'state' | 'hostname' | 'proc',
  ): ValueOf<Setting> | undefined {
    const { rule, variable, read }: Key<unknown> = keys[name];
    const from = (given: unknown, base: string, refuse: (why: string) => InputError): ValueOf<Setting> => {
      let value: unknown;
      try {
        value = read(given, base);
      } catch (error) {
        throw refuse(`cannot be used: ${messageOf(error)}.`);
      }
      if (value === undefined) throw refuse(`must be ${rule}.`);
      return value as ValueOf<Setting>;
    };
    const written = (data as Record<string, unknown>)[name] ?? '';
    if (flag && flags[flag]) return from(flags[flag], '.', (why) => new InputError(`--${flag} ${why}`));
    if (written !== '') return from(written, folder, (why) => problem([name], `${name} ${why}`));
    if (variable && env[variable])
      return from(env[variable], '.', (why) => new InputError(`${variable} ${why}`));
    return undefined;
  }

  return {
    folder,
    stateFolder: setting('state_dir', 'state') ?? join(folder, 'state'),
    additionalChecks: setting('additional_checksd') ?? [],
    apiUrl: setting('api_url'),
    token: setting('token'),
    statsdPort: setting('statsd_port') ?? 8125,
    statsdGaugeDeltas: setting('statsd_gauge_deltas') ?? true,
    bufferBytes: (setting('buffer_mb') ?? 128) * 2 ** 20,
    hostname: setting('hostname', 'hostname') ?? hostname(),
    dimensions: setting('dimensions') ?? {},
    checkFreq: setting('check_freq') ?? 15,
    procRoot: setting('proc_root', 'proc') ?? '/proc',
    hostRoot: setting('host_root') ?? '/',
    sourceAddresses: [],
  };
}

/** For the commands that only read the folder. */
export function readExistingSettings(flags: Flags): Settings {
  if (!isFolder(flags.config)) {
    throw new InputError(
      `${flags.config} is not a folder. Pass the agent's folder with --config, or make one with "roundcall agent setup".`,
    );
  }
  return readSettings(flags);
}

/** The part that checks see, which leaves the token out. */
export function agentConfigOf(settings: Settings): AgentConfig {
  const { hostname, dimensions, checkFreq, procRoot, hostRoot, sourceAddresses } = settings;
  return { hostname, dimensions, checkFreq, procRoot, hostRoot, sourceAddresses };
}
