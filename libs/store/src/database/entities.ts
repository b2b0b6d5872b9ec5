import { EntitySchema } from 'typeorm';
import type { SlotRuling } from '@roundcall/core/scoring';
import { TokenEntity, UserEntity } from '../accounts/entities.js';

// Tables that take a row at a time are entities. Those that take a round at a time use bulk SQL.

interface ByStaff {
  id: number;
  reason: string;
  author: string;
  createdAt: Date;
  undoneAt: Date | null;
}

export interface Adjustment extends ByStaff {
  team: number;
  round: number;
  /** In hundredths. */
  points: number;
}

export interface Ruling extends ByStaff, SlotRuling {
  /** How many it covers. */
  slots: number;
}

const byStaff = {
  id: { type: 'integer', primary: true, generated: true },
  reason: { type: 'text' },
  author: { type: 'text' },
  createdAt: { type: 'timestamptz', name: 'created_at', createDate: true },
  undoneAt: { type: 'timestamptz', name: 'undone_at', nullable: true },
} as const;

export const AdjustmentEntity = new EntitySchema<Adjustment>({
  name: 'adjustments',
  columns: {
    ...byStaff,
    team: { type: 'integer' },
    round: { type: 'integer' },
    points: { type: 'bigint', transformer: { from: Number, to: (value: unknown) => value } },
  },
});

export const RulingEntity = new EntitySchema<Ruling>({
  name: 'rulings',
  columns: {
    ...byStaff,
    from: { type: 'integer', name: 'first_round' },
    to: { type: 'integer', name: 'last_round' },
    teams: { type: 'integer', array: true, nullable: true },
    services: { type: 'text', array: true, nullable: true },
    as: { type: 'text', name: 'status' },
    slots: { type: 'integer' },
  },
});

export const VersionEntity = new EntitySchema<{ version: number; sealed: string }>({
  name: 'competition_versions',
  columns: { version: { type: 'integer', primary: true, generated: true }, sealed: { type: 'text' } },
});

export const entities = [AdjustmentEntity, RulingEntity, VersionEntity, UserEntity, TokenEntity];
