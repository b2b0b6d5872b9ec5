import { EntitySchema } from 'typeorm';
import type { Role } from '@roundcall/core/competition';

export interface Grant {
  role: Role;
  /** Set for the blue role alone. */
  team: number | null;
}

export interface Account extends Grant {
  id: number;
  username: string;
  /** The username as `loginOf` folds it. */
  login: string;
  inFile: boolean;
  /** What the directory calls a user who signs in through it. Such a user has no password here. */
  directory: string | null;
  /** Null until a user of the file first signs in. The sealed competition has the password until then. */
  hash: string | null;
  /** Grows with each new password, which ends the sessions of the epochs before. */
  epoch: number;
  lastLoginAt: Date | null;
}

export interface StoredToken extends Grant {
  id: number;
  digest: string;
  name: string;
  author: string;
  createdAt: Date;
}

export const loginOf = (username: string): string => username.toLowerCase();

export const describeGrant = ({ role, team }: Grant): string =>
  team === null ? role : `${role}, team ${team}`;

const shared = {
  id: { type: 'integer', primary: true, generated: true },
  role: { type: 'text' },
  team: { type: 'integer', nullable: true },
} as const;

export const UserEntity = new EntitySchema<Account>({
  name: 'users',
  columns: {
    ...shared,
    username: { type: 'text' },
    login: { type: 'text' },
    inFile: { type: 'boolean', name: 'in_file', default: false },
    directory: { type: 'text', nullable: true },
    hash: { type: 'text', nullable: true },
    epoch: { type: 'integer', default: 0 },
    lastLoginAt: { type: 'timestamptz', name: 'last_login_at', nullable: true },
  },
});

export const TokenEntity = new EntitySchema<StoredToken>({
  name: 'tokens',
  columns: {
    ...shared,
    digest: { type: 'text' },
    name: { type: 'text' },
    author: { type: 'text' },
    createdAt: { type: 'timestamptz', name: 'created_at', createDate: true },
  },
});
