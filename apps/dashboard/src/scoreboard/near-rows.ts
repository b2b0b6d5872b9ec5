import { useLayoutEffect, useState, type RefObject } from 'react';

const alwaysWhole = 60;
// Rows come and go in batches, a batch ahead of the window's edge.
const batch = 8;

/**
 * Tells which rows of the frame's table are on screen or nearly so. Only those need their cells,
 * which makes a long table cheap to update. Every name is still there for the browser's search.
 */
export function useNearRows(frame: RefObject<HTMLElement | null>, count: number): (index: number) => boolean {
  const [first, setFirst] = useState(0);
  const [end, setEnd] = useState(0);
  const long = count > alwaysWhole;
  useLayoutEffect(() => {
    if (!long) return;
    const look = (): void => {
      const body = frame.current?.querySelector('tbody')?.getBoundingClientRect();
      if (!body?.height) return;
      const batchAt = (y: number): number => Math.floor((((y - body.top) / body.height) * count) / batch);
      setFirst((batchAt(0) - 1) * batch);
      setEnd((batchAt(innerHeight) + 2) * batch);
    };
    look();
    // The frame scrolls on a wide screen, and the page on a phone.
    const listening = new AbortController();
    for (const event of ['scroll', 'resize'])
      addEventListener(event, look, { capture: true, passive: true, signal: listening.signal });
    return () => listening.abort();
  }, [frame, count, long]);
  return (index) => !long || (index >= first && index < end);
}
