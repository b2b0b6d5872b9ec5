import type { ReactNode } from 'react';

/** Counts as shares of one bar, each coloured by its name. It only repeats figures that stand beside it. */
export function ShareBar({ counts }: { counts: Record<string, number> }): ReactNode {
  return (
    <div className="share-bar" aria-hidden>
      {Object.entries(counts).map(([name, count]) => (
        <span key={name} className={name} style={{ flexGrow: count }} />
      ))}
    </div>
  );
}
