import { useState, type Key, type ReactNode } from 'react';
import { formatNumber } from './format.js';
import { Empty } from './loaded.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  numeric?: boolean;
  /** Long text, which gets most of the width. */
  prose?: boolean;
  /** For a column of buttons, whose title only a screen reader needs. */
  untitled?: boolean;
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  rowKey: (row: Row, index: number) => Key;
  columns: Column<Row>[];
  empty?: string;
  pageSize?: number;
}

const classOf = ({ numeric, prose }: Column<never>): string | undefined =>
  numeric ? 'numeric' : prose ? 'prose' : undefined;

export function Table<Row>({
  label,
  rows,
  rowKey,
  columns,
  empty = 'Nothing here yet',
  pageSize = 50,
}: TableProps<Row>): ReactNode {
  const [wanted, setPage] = useState(0);
  if (rows.length === 0) return <Empty title={empty} />;
  const lastPage = Math.ceil(rows.length / pageSize) - 1;
  const page = Math.min(wanted, lastPage);
  const first = page * pageSize;
  const shown = rows.slice(first, first + pageSize);
  return (
    <>
      <div className="table-frame" role="group" aria-label={label} tabIndex={0}>
        <table
          className={columns.length > 5 || columns.some(({ prose }) => prose) ? 'table wide' : 'table'}
          aria-label={label}
        >
          <thead>
            <tr>
              {columns.map((column) => (
                <th key={column.title} scope="col" className={classOf(column)}>
                  <span className={column.untitled ? 'unseen' : undefined}>{column.title}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row, index) => (
              <tr key={rowKey(row, first + index)}>
                {columns.map((column) => (
                  <td
                    key={column.title}
                    className={classOf(column)}
                    data-title={column.untitled ? undefined : column.title}
                  >
                    {column.cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {lastPage > 0 && (
        <div className="row pager">
          <span className="muted" role="status">
            {formatNumber(first + 1)}–{formatNumber(first + shown.length)} of {formatNumber(rows.length)}
          </span>
          <button type="button" aria-disabled={page === 0} onClick={() => setPage(Math.max(0, page - 1))}>
            Previous
          </button>
          <button
            type="button"
            aria-disabled={page === lastPage}
            onClick={() => setPage(Math.min(lastPage, page + 1))}
          >
            Next
          </button>
        </div>
      )}
    </>
  );
}
