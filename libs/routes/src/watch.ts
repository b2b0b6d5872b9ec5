import type { WorkerReport } from '@roundcall/core/rounds';
import type { Result, Status, VoidCause } from '@roundcall/core';

export interface SlotCounts {
  queued: number;
  running: number;
  judged: number;
}

export interface RoundProgress extends SlotCounts {
  number: number;
  open: boolean;
  /** Until an open round's deadline. */
  remainingMs: number;
  services: (SlotCounts & { name: string })[];
}

export interface WorkerView extends Omit<WorkerReport, 'running'> {
  /** How many checks it has in progress. */
  running: number;
  silentMs: number;
}

export interface Warning {
  /** The service that it is about, if any. */
  service: string | null;
  message: string;
}

export interface Watch {
  /** The open round, or else the last closed one. */
  round: RoundProgress | null;
  workers: WorkerView[];
  warnings: Warning[];
}

export interface RoundSummary extends Record<Status, number> {
  number: number;
  openedAt: string;
  closedAt: string | null;
}

export interface VoidSlot {
  round: number;
  team: number;
  service: string;
  cause: VoidCause | 'staff';
  /** The engine's error, or the staff's reason. */
  reason: string;
  /** What the slot earned. Null while its round is open. */
  points: number | null;
}

export interface ResultDetail {
  result: Result;
  /** What the check itself reported, which differs from `result` after a void by staff. */
  original: { status: Status; points: number };
  cause: VoidSlot['cause'] | null;
  attempts: number;
}

export interface WatchRoutes {
  /** Meant to be polled, about once a second. */
  'GET /watch': { who: 'staff'; reply: Watch };
  /** Newest first. `before` is a round. */
  'GET /rounds': {
    who: 'staff';
    query: { before?: number; limit?: number };
    reply: { rounds: RoundSummary[] };
  };
  'GET /rounds/:round/results': { who: 'staff'; reply: { results: Result[] } };
  'GET /rounds/:round/results/:team/:service': { who: 'staff'; reply: ResultDetail };
  /** Every void slot, newest first. Pass a reply's `next` as `after` for the following page. */
  'GET /void-slots': {
    who: 'staff';
    query: { after?: string; limit?: number };
    reply: { slots: VoidSlot[]; next: string | null };
  };
  /** Has a worker run one check, and waits for it. Nothing is scored. 504 if no worker answers. */
  'POST /checks': { who: 'staff'; body: { team: number; service: string }; reply: { result: Result } };
}
