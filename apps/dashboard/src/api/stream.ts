import { useEffect } from 'react';
import type { Caller } from '@roundcall/routes';
import { urlOf } from './client.js';
import { refresh } from './use-api.js';

const reopenMs = 3000;
const quietMs = 30_000;

/** Refreshes the page at each event of a stream, until the function that it returns is called. */
function follow(path: string): () => void {
  let stream: EventSource | undefined;
  let reopening: number | undefined;
  let lost = false;
  let heardAt = performance.now();
  // A proxy may hold the events back, so a long silence is checked by asking.
  const asking = setInterval(() => {
    if (!document.hidden && performance.now() - heardAt >= quietMs / 2) void refresh();
  }, quietMs);

  function close(): void {
    stream?.close();
    clearTimeout(reopening);
  }

  function open(): void {
    close();
    // A browser allows six connections to a host, so hidden tabs give theirs up.
    if (document.hidden) return;
    stream = new EventSource(urlOf(path));
    for (const event of ['open', 'message', 'change', 'news']) {
      stream.addEventListener(event, () => {
        lost = false;
        heardAt = performance.now();
        void refresh();
      });
    }
    // Left to itself, a browser gives up for good after a refusal, such as a proxy's 502.
    stream.addEventListener('error', () => {
      close();
      reopening = window.setTimeout(open, reopenMs);
      if (!lost) void refresh();
      lost = true;
    });
  }

  document.addEventListener('visibilitychange', open);
  open();
  return () => {
    document.removeEventListener('visibilitychange', open);
    clearInterval(asking);
    close();
  };
}

/** Keeps every page current. The public stream falls silent in a freeze, so a user follows the live one. */
export function useStream(user: Caller | null | undefined): void {
  const path = user && user.role !== 'agent' ? '/live/stream' : '/stream';
  useEffect(() => follow(path), [path]);
}
