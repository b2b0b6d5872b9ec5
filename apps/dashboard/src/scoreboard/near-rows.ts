import { useLayoutEffect, useState, type RefObject } from 'react';

const alwaysWhole = 60;
// Rows come and go in batches, a batch ahead of the window's edge.
const batch = 8;

/** The rows of the frame's table that are on screen or nearly so: from `first`, up to but without `end`. */
export function useRowsInView(
  frame: RefObject<HTMLElement | null>,
  count: number,
): { first: number; end: number } {
  const [first, setFirst] = useState(0);
  const [end, setEnd] = useState(0);
  const long = count > alwaysWhole;
  useLayoutEffect(() => {
    if (!long) return;
    const look = (): void => {
      const body = frame.current?.querySelector('tbody')?.getBoundingClientRect();
      if (!body?.height) return;
      const batchAt = (y: number): number => Math.floor((((y - body.top) / body.height) * count) / batch);
      setFirst(Math.max(0, (batchAt(0) - 1) * batch));
      setEnd(Math.max(0, batchAt(innerHeight) + 2) * batch);
    };
    look();
    // The frame scrolls on a wide screen, and the page on a phone.
    const listening = new AbortController();
    for (const event of ['scroll', 'resize'])
      addEventListener(event, look, { capture: true, passive: true, signal: listening.signal });
    return () => listening.abort();
  }, [frame, count, long]);
  return long ? { first: Math.min(first, count), end } : { first: 0, end: Infinity };
}

/** Only the rows in view need their cells, which makes a long table cheap to update. */
export function useNearRows(frame: RefObject<HTMLElement | null>, count: number): (index: number) => boolean {
  const { first, end } = useRowsInView(frame, count);
  return (index) => index >= first && index < end;
}
