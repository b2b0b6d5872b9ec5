/** A kind of entry in the record. An entry is signed once, so a later change to its row is an entry of its own. */
export interface SignedKind {
  /** Comes before the key in a sentence, as in "Adjustment 3 was changed". */
  noun: string;
  table: string;
  /** An integer column. */
  key: string;
  /** What is signed, as SQL. Stored signatures depend on it, so it never changes after a release. */
  columns: readonly string[];
  /** The rows that are entries, if not all are. */
  where?: string;
}

/** A time that reads the same in every session's zone. */
const instant = (column: string): string => `floor(extract(epoch FROM ${column}) * 1000)::bigint`;

const filed = (noun: string, table: string, ...columns: string[]): SignedKind => ({
  noun,
  table,
  key: 'id',
  columns: [...columns, 'author', instant('created_at')],
});

const undoOf = (noun: string, table: string): SignedKind => ({
  noun: `The undo of ${noun}`,
  table,
  key: 'id',
  columns: [instant('undone_at')],
  where: 'undone_at IS NOT NULL',
});

export const signedKinds = {
  round: {
    noun: 'The plan of round',
    table: 'rounds',
    key: 'number',
    columns: ['version', 'seed', 'rules', 'plan', instant('opened_at')],
  },
  // Each result has a tag of its own. Their sum stops one from being swapped for a void that it replaced.
  close: {
    noun: 'The closing entry of round',
    table: 'rounds',
    key: 'number',
    columns: [instant('closed_at'), '(SELECT sum(tag) FROM results WHERE round = number)'],
    where: 'closed_at IS NOT NULL',
  },
  ruling: {
    noun: 'Ruling',
    table: 'rulings',
    key: 'id',
    columns: [
      'first_round',
      'last_round',
      'teams',
      'services',
      'status',
      'slots',
      'reason',
      'author',
      instant('created_at'),
    ],
  },
  rulingUndo: undoOf('ruling', 'rulings'),
  adjustment: {
    noun: 'Adjustment',
    table: 'adjustments',
    key: 'id',
    columns: ['team', 'round', 'points', 'reason', 'author', instant('created_at')],
  },
  adjustmentUndo: undoOf('adjustment', 'adjustments'),
  decision: filed('Decision', 'decisions', 'kind, team, subject, detail, round'),
  submission: filed('Submission', 'submissions', 'team, inject, text, files', instant('began_at')),
  finding: filed('Finding', 'findings', 'team, outcomes, flag, cost, host, source_address, text, files'),
  incident: filed(
    'Incident report',
    'incidents',
    'team, host, source_address, text, files',
    instant('detected_at'),
  ),
  announcement: filed('Announcement', 'announcements', 'title, text, audience, pinned', instant('shown_at')),
} satisfies Record<string, SignedKind>;

export type KindName = keyof typeof signedKinds;
