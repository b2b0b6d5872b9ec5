import { useState, type ReactNode } from 'react';

export const pageSize = 50;

export interface Trail<Cursor> {
  /** Where the page on screen starts. The newest page has none. */
  cursor: Cursor | undefined;
  /** The buttons, given where the next older page would start. */
  buttons: (older: Cursor | null | undefined) => ReactNode;
}

/** Walks through a list that the API gives newest first. */
export function useTrail<Cursor>(): Trail<Cursor> {
  const [trail, setTrail] = useState<Cursor[]>([]);
  return {
    cursor: trail.at(-1),
    buttons: (older) => (
      <div className="row pager" hidden={trail.length === 0 && !older}>
        <button aria-disabled={trail.length === 0} onClick={() => setTrail(trail.slice(0, -1))}>
          Newer
        </button>
        <button aria-disabled={!older} onClick={() => older && setTrail([...trail, older])}>
          Older
        </button>
      </div>
    ),
  };
}
