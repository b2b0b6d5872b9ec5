import type { Role } from '@roundcall/core/competition';

/** Whoever makes a request: a user, or an API token under its name. */
export interface Caller {
  username: string;
  role: Role;
  /** A blue caller's team. */
  team: number | null;
}

/**
 * Signing in sets an HttpOnly cookie. A request that relies on the cookie and is not a GET must
 * repeat `csrf` in the header `X-CSRF-Token`, or it gets 403. A request with a token needs neither.
 */
export interface Session {
  user: Caller | null;
  csrf: string | null;
}

export interface User extends Caller {
  id: number;
  /** A user of the competition file is removed, or given another role, by editing the competition. */
  inFile: boolean;
  lastLoginAt: string | null;
}

export interface ApiToken {
  id: number;
  name: string;
  role: Role;
  team: number | null;
  author: string;
  createdAt: string;
}

export interface SheetEntry {
  team: number;
  teamName: string;
  username: string;
  password: string;
}

export interface AccountRoutes {
  /** 401 for a wrong login, and 429 with Retry-After after too many. */
  'POST /login': {
    who: 'anyone';
    body: { username: string; password: string };
    reply: { token: string; user: Caller; csrf: string };
  };
  'POST /logout': { who: 'anyone'; reply: Session };
  'GET /session': { who: 'anyone'; reply: Session };
  /** Changes the caller's own password, and ends that user's other sessions. */
  'PUT /session/password': {
    who: 'blue' | 'red';
    body: { current: string; password: string };
    reply: Session;
  };

  'GET /users': { who: 'staff'; reply: { users: User[] } };
  /** Without a password, one is generated and shown this once. A chosen one has 8 characters or more. */
  'POST /users': {
    who: 'staff';
    body: { username: string; role: Role; team?: number | null; password?: string };
    reply: { user: User; password?: string };
  };
  'PATCH /users/:id': { who: 'staff'; body: { role: Role; team?: number | null }; reply: { user: User } };
  /** Sets or generates a password, and signs the user out. */
  'PUT /users/:id/password': {
    who: 'staff';
    body: { password?: string };
    reply: { user: User; password?: string };
  };
  'DELETE /users/:id': { who: 'staff'; reply: { user: User } };
  /**
   * Generates passwords, shown this once. A team with no blue user gets one called `team<number>`.
   * With `reset`, the blue users that exist get new passwords too. `teams` is every team by default.
   */
  'POST /users/sheet': {
    who: 'staff';
    body: { teams?: number[]; reset?: boolean };
    reply: { competition: string; entries: SheetEntry[] };
  };

  'GET /tokens': { who: 'staff'; reply: { tokens: ApiToken[] } };
  /** `token` is shown this once. */
  'POST /tokens': {
    who: 'staff';
    body: { name: string; role: Role; team?: number | null };
    reply: ApiToken & { token: string };
  };
  'DELETE /tokens/:id': { who: 'staff'; reply: ApiToken };
}
