/** A decision of the staff. An undone one stays on record. */
export interface Ruling {
  id: number;
  /** The voided round, or the last closed one when points were adjusted. */
  round: number;
  reason: string;
  author: string;
  createdAt: string;
  undoneAt: string | null;
}

export interface AdjustmentRuling extends Ruling {
  team: number;
  points: number;
}

/** Null stands for every team, or every service. */
export interface VoidRuling extends Ruling {
  team: number | null;
  service: string | null;
}

/** Lists are newest first. DELETE undoes a ruling. */
export interface RulingRoutes {
  'GET /adjustments': { who: 'staff'; reply: { adjustments: AdjustmentRuling[] } };
  'POST /adjustments': {
    who: 'staff';
    body: { team: number; points: number; reason: string };
    reply: AdjustmentRuling;
  };
  'DELETE /adjustments/:id': { who: 'staff'; reply: AdjustmentRuling };

  'GET /voids': { who: 'staff'; reply: { voids: VoidRuling[] } };
  /** 409 while the round is open. */
  'POST /rounds/:round/void': {
    who: 'staff';
    body: { reason: string; team?: number | null; service?: string | null };
    reply: VoidRuling;
  };
  'DELETE /voids/:id': { who: 'staff'; reply: VoidRuling };
}
