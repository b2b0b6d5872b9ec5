import type { Credentials } from '@roundcall/core';
import type { InjectDraft, SignIn, Sla, UserConfig } from '@roundcall/core/competition';

// The parts of a competition file that an import writes. A key that is undefined is left out.

export type Options = Record<string, unknown>;

export interface Override {
  host?: string;
  port?: number | string;
  points?: number;
  timeout?: string;
  credentials?: { pool: string } | Credentials;
  options?: Options;
}

export interface ConvertedService extends Override {
  name: string;
  type: string;
  enabled?: false;
  from?: string;
  until?: string;
  teams?: number[];
  sla?: Sla;
}

export interface ConvertedTeam {
  number: number;
  name: string;
  info?: Record<string, string>;
  overrides?: Map<string, Override>;
  pools?: Map<string, Credentials[]>;
}

export interface Converted {
  name: string;
  rounds: { interval?: string; jitter?: string; timeout?: string; paused?: true };
  sla?: Sla;
  pools: Map<string, Credentials[]>;
  teams: ConvertedTeam[];
  services: ConvertedService[];
  users: UserConfig[];
  signIn?: SignIn;
  injects?: InjectDraft[];
  flags?: { name: string; points: number }[];
}

/** `wanted`, or `wanted 2` and so on if that is taken. */
export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted} ${count}`;
  return name;
}

export const keptDisabled = 'The service is written with "enabled: false": correct it, then enable it.';
