import type { Credentials } from '../service-types/service.js';
import type { Tool } from '../service-types/service-type.js';
import type { CompetitionFile, TeamEntry } from './schema.js';

export type Pools = Record<string, Credentials[]>;

export interface TeamConfig extends Omit<TeamEntry, 'name' | 'pools'> {
  name: string;
  pools: Pools;
}

/** A competition file with its defaults, variables and pool files filled in. Durations are in seconds. */
export interface CompetitionConfig extends Omit<CompetitionFile, 'teams' | 'pools'> {
  teams: TeamConfig[];
  pools: Pools;
}

/** What the scheduler and the API know of a type, since they run no plugin code. */
export interface TypeFacts {
  kind: string;
  builtIn: boolean;
  needsCredentials: boolean;
  needsPort: boolean;
  tools: readonly Tool[];
  /** JSON Schema. Stored for plugin types only. */
  options?: object;
}

export interface Competition {
  config: CompetitionConfig;
  types: Record<string, TypeFacts>;
  /** The file's folder, and each full path in `config` as the file wrote it. */
  paths?: { folder: string; written: Record<string, string> };
}

/** What a team has changed for itself. It outlasts any change to the file. */
export interface TeamChanges {
  /** By pool, then by username. */
  passwords: Record<string, Record<string, string>>;
  info: Record<string, string>;
}

/** A record's own entry. Users choose the keys, and `constructor` is a fine name for a service. */
export function entryOf<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}
