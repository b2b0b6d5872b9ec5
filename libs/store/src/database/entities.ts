import { EntitySchema } from 'typeorm';
import { TokenEntity, UserEntity } from '../accounts/entities.js';

// Tables that take a row at a time are entities. Those that take a round at a time use bulk SQL.

interface Ruling {
  id: number;
  round: number;
  reason: string;
  author: string;
  createdAt: Date;
  undoneAt: Date | null;
}

export interface Adjustment extends Ruling {
  team: number;
  /** In hundredths. */
  points: number;
}

/** Staff's void of a round, or of one team's or service's slots in it. */
export interface StaffVoid extends Ruling {
  team: number | null;
  service: string | null;
}

const ruling = {
  id: { type: 'integer', primary: true, generated: true },
  round: { type: 'integer' },
  reason: { type: 'text' },
  author: { type: 'text' },
  createdAt: { type: 'timestamptz', name: 'created_at', createDate: true },
  undoneAt: { type: 'timestamptz', name: 'undone_at', nullable: true },
} as const;

export const AdjustmentEntity = new EntitySchema<Adjustment>({
  name: 'adjustments',
  columns: {
    ...ruling,
    team: { type: 'integer' },
    points: { type: 'bigint', transformer: { from: Number, to: (value: unknown) => value } },
  },
});

export const VoidEntity = new EntitySchema<StaffVoid>({
  name: 'voids',
  columns: {
    ...ruling,
    team: { type: 'integer', nullable: true },
    service: { type: 'text', nullable: true },
  },
});

export const VersionEntity = new EntitySchema<{ version: number; sealed: string }>({
  name: 'competition_versions',
  columns: { version: { type: 'integer', primary: true, generated: true }, sealed: { type: 'text' } },
});

export const entities = [AdjustmentEntity, VoidEntity, VersionEntity, UserEntity, TokenEntity];
