import type { Credentials, Result, Status } from '@roundcall/core';
import type { AdjustmentRuling } from './rulings.js';

export interface TeamService {
  name: string;
  type: string;
  host: string;
  /** Null for the protocol's usual port. */
  port: number | null;
  /** False if a round that opened now would leave it out. */
  enabled: boolean;
  /** What a pass earns. */
  worth: number;
  points: number;
  penalties: number;
  uptime: number;
  /** `streak` consecutive down results so far, of the `threshold` that costs `penalty`. */
  sla: { threshold: number; penalty: number; streak: number } | null;
  /** The pool that its login comes from. */
  pool: string | null;
  /** Its newest result among the last 30 closed rounds. */
  last: Result | null;
  /** Its results in those rounds, oldest first. */
  recent: { round: number; status: Status }[];
}

export interface TeamPool {
  name: string;
  /** The services that sign in with it. */
  services: string[];
  /** Passwords are never shown. `changed` says that the team has submitted one. */
  users: { username: string; changed: boolean }[];
}

/** An info key that the team may change. */
export interface InfoField {
  key: string;
  /** Empty for a key whose name says that it is a password. */
  value: string;
  secret: boolean;
  /** Set when only these values are allowed. */
  choices: string[] | null;
}

/** A team's own figures. They are live during a freeze, so they hold no rank. */
export interface TeamView {
  number: number;
  name: string;
  enabled: boolean;
  /** The last closed round. */
  round: number;
  points: number;
  penalties: number;
  total: number;
  adjustments: Pick<AdjustmentRuling, 'id' | 'round' | 'points' | 'reason'>[];
  services: TeamService[];
  pools: TeamPool[];
  info: InfoField[];
}

export interface TeamRoutes {
  'GET /teams/:team': { who: 'team'; reply: TeamView };
  /** Newest first. `before` is a round. */
  'GET /teams/:team/results': {
    who: 'team';
    query: { service?: string; before?: number; limit?: number };
    reply: { results: Result[] };
  };
  /**
   * Send pasted text, or a file's bytes as they are, as `text/csv`. Users who are not listed keep their passwords.
   * A bad list gets 400 with `rows`, and changes nothing. `fromRound` is the first round to use the change.
   */
  'PUT /teams/:team/pools/:pool': {
    who: 'team';
    body: string | Credentials[];
    reply: { changed: number; usernames: string[]; fromRound: number; warnings?: string[] };
  };
  /** Null gives a key its value from the competition file again. */
  'PATCH /teams/:team/info': {
    who: 'team';
    body: Record<string, string | null>;
    reply: { info: InfoField[]; fromRound: number };
  };
}
