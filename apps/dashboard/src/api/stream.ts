import { urlOf } from './client.js';
import { refresh } from './use-api.js';

const reopenMs = 3000;
let stream: EventSource | undefined;
let reopening: number | undefined;

/** Opens the stream afresh, as is needed when the viewer signs in or out. */
export function reopenStream(): void {
  stream?.close();
  clearTimeout(reopening);
  // A browser allows six connections to a host, so hidden tabs give theirs up.
  if (document.hidden) return;
  stream = new EventSource(urlOf('/stream'));
  for (const event of ['open', 'message', 'change', 'error'])
    stream.addEventListener(event, () => void refresh());
  // A browser gives up for good after a refusal, such as a proxy's 502.
  stream.addEventListener('error', () => {
    stream?.close();
    reopening = window.setTimeout(reopenStream, reopenMs);
  });
}

/** Keeps every page current for as long as it is on screen. */
export function followStream(): void {
  document.addEventListener('visibilitychange', reopenStream);
  reopenStream();
}
