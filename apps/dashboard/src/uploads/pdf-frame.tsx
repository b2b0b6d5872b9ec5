import { useEffect, useRef, type ReactNode } from 'react';

/** The browser's viewer grabs the focus for a damaged or locked file, which would stop a judge who types. */
export function PdfFrame({ title, url }: { title: string; url: string }): ReactNode {
  const frame = useRef<HTMLIFrameElement>(null);
  useEffect(() => {
    let left: HTMLElement | undefined;
    let tabbedAt = -Infinity;
    const listening = new AbortController();
    const { signal } = listening;
    function takeBack(): void {
      const asked = frame.current?.matches(':hover') || performance.now() - tabbedAt < 500;
      if (document.activeElement === frame.current && !asked) left?.focus({ preventScroll: true });
    }
    addEventListener('keydown', ({ key }) => key === 'Tab' && (tabbedAt = performance.now()), { signal });
    addEventListener('focusout', ({ target }) => (left = target as HTMLElement), { signal });
    addEventListener('blur', () => setTimeout(takeBack), { signal });
    return () => listening.abort();
  }, []);
  return <iframe ref={frame} title={title} src={`${url}#navpanes=0&view=FitH`} />;
}
