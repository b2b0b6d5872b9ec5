// All that judges and staff decide is one list that only grows. Amounts are in hundredths.

/** What each kind of decision holds. Its subject is named in the comment. */
export interface DecisionDetails {
  /** An inject's name. */
  grade: {
    /** By rubric item. Null takes back an automatic grade, after a newer answer that is wrong. */
    scores: Record<string, number> | null;
    /** The version that was graded. `beganAt` decides lateness, so more time given afterwards still counts. */
    submission: { id: number; beganAt: number } | null;
    automatic: boolean;
    comment: string;
  };
  /** An inject's name. It has no team. */
  opening: { at: number };
  /** An inject's name. */
  extension: { seconds: number };
  /** A finding's id. */
  finding: { approve: boolean; cost: number; summary: string; comment: string };
  /** An incident report's id. */
  incident: { finding: number | null; refund: number; comment: string };
  /** An announcement's id. It has no team. */
  withdrawal: object;
}

export type DecisionKind = keyof DecisionDetails;

export interface Decision<Kind extends DecisionKind = DecisionKind> {
  id: number;
  kind: Kind;
  team: number | null;
  subject: string;
  detail: DecisionDetails[Kind];
  /** The last closed round at the time. */
  round: number;
  author: string;
  createdAt: string;
}

const keyOf = (team: number | null, subject: string | number): string => `${team} ${subject}`;

/** The decisions that stand: of those on one subject for one team, the latest. */
export class InForce<Kind extends DecisionKind> {
  private readonly latest = new Map<string, Decision<Kind>>();

  /** `decisions` come oldest first. */
  constructor(decisions: Iterable<Decision<Kind>>) {
    for (const decision of decisions) this.latest.set(keyOf(decision.team, decision.subject), decision);
  }

  on(team: number | null, subject: string | number): Decision<Kind> | undefined {
    return this.latest.get(keyOf(team, subject));
  }

  all(): Decision<Kind>[] {
    return [...this.latest.values()];
  }
}
