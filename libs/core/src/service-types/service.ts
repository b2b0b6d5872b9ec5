export type Status = 'up' | 'partial' | 'down' | 'void';

export interface Credentials {
  username: string;
  password: string;
}

export interface Team {
  number: number;
  name: string;
  info: Record<string, unknown>;
}

/** One service of one team, as a check sees it. */
export interface Service<Options = Record<string, unknown>> {
  name: string;
  type: string;
  /** A name or an address. An IPv6 address has no brackets. */
  host: string;
  /** 0 when neither the file nor the type gives a port. */
  port: number;
  points: number;
  options: Options;
  round: number;
  team: Team;
  username?: string;
  password?: string;
  /** Aborts at the timeout, and when the check is over. Tie every socket and child process to it. */
  signal: AbortSignal;
  timeoutMs: number;
  /** The time until the timeout. It can grow, because time that the worker loses is given back. */
  remainingMs(): number;
  /** The local addresses to connect from, this check's turn first. Empty unless the worker was given some. */
  sourceAddresses: readonly string[];
}

export interface Result {
  round: number;
  team: number;
  service: string;
  status: Status;
  points: number;
  error: string | null;
  log: string[];
  durationMs: number;
  checkedAt: string;
}

/** Stored data for one team and service. It works only inside `startCheck` and `endCheck`. */
export interface PluginDb {
  readonly teamInfo: Record<string, unknown>;
  /** Results of up to five earlier rounds, newest first. */
  readonly lastResults: Result[];
  get<Value = unknown>(key: string): Value | undefined;
  /** Keeps a JSON value for later rounds, up to 64 KiB in all. `undefined` removes the key. */
  set(key: string, value: unknown): void;
}

export interface Report {
  status?: Exclude<Status, 'void'>;
  /** Shown to the team: say what failed and what was expected. */
  error?: string | null;
}
