import { useEffect, useRef, type RefObject } from 'react';

const pageMs = 8000;

export async function toggleProjector(): Promise<void> {
  if (document.fullscreenElement) return document.exitFullscreen();
  await document.documentElement.requestFullscreen();
}

/** Nobody scrolls a projector, so in full screen a long ranking turns its own pages. */
export function useTurningPages(overlap: number): RefObject<HTMLDivElement | null> {
  const ref = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const timer = setInterval(() => {
      const frame = ref.current;
      if (!frame || !document.fullscreenElement) return;
      const atEnd = frame.scrollTop + frame.clientHeight >= frame.scrollHeight - 2;
      frame.scrollTo({ top: atEnd ? 0 : frame.scrollTop + frame.clientHeight - overlap });
    }, pageMs);
    return () => clearInterval(timer);
  }, [overlap]);
  return ref;
}
