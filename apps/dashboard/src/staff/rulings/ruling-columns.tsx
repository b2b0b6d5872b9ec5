import type { Ruling } from '@roundcall/routes';
import { Ask } from '../../ui/ask.js';
import type { Column } from '../../ui/table.js';
import { Time } from '../../ui/time.js';

/** The columns that adjustments and rulings have in common. */
export function rulingColumns(
  noun: string,
  undo: (id: number) => Promise<unknown>,
): Column<Omit<Ruling, 'round'>>[] {
  return [
    {
      title: 'Reason',
      prose: true,
      cell: ({ reason, undoneAt }) => (undoneAt ? <s className="muted">{reason}</s> : reason),
    },
    { title: 'By', cell: ({ author }) => author },
    { title: 'Time', cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      title: 'Actions',
      untitled: true,
      numeric: true,
      cell: ({ id, reason, undoneAt }) =>
        undoneAt ? (
          <span className="tag">Undone</span>
        ) : (
          <Ask label="Undo" title={`Undo this ${noun}?`} act={() => undo(id)}>
            <p>“{reason}”</p>
            <p className="muted">The totals are worked out again without it. It stays on record.</p>
          </Ask>
        ),
    },
  ];
}
