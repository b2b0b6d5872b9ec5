/** A refusal from the API. The status is 0 if nothing answered. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }

  get isOutage(): boolean {
    return this.status === 0 || this.status >= 500;
  }
}

const readTimeoutMs = 20_000;
let csrf = '';

/** Sets the proof that goes with each change, to show that it comes from these pages. */
export function proveWith(token: string | null): void {
  csrf = token ?? '';
}

export const urlOf = (path: string): string => (path.startsWith('/v2.0') ? path : `/api/v1${path}`);

/** Adds a query, without the values that are empty. */
export function withQuery(path: string, values: Record<string, string | number | null | undefined>): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values))
    if ((value ?? '') !== '') query.set(name, String(value));
  return query.size > 0 ? `${path}?${query}` : path;
}

const unreachable = (): ApiError =>
  new ApiError(0, 'The scoring engine does not answer. Check your connection and try again.');

function valueOf<Reply>(status: number, type: string | null, text: string): Reply {
  const value: unknown = text && type?.includes('json') ? JSON.parse(text) : text;
  if (status >= 200 && status < 300) return value as Reply;
  const { error, ...details } = (typeof value === 'object' ? { ...value } : {}) as Record<string, unknown>;
  const message = typeof error === 'string' ? error : `The scoring engine answered ${status}.`;
  throw new ApiError(status, message, details);
}

/** A Blob is sent byte for byte, and any other body as JSON. */
export async function call<Reply = unknown>(method: string, path: string, body?: unknown): Promise<Reply> {
  const raw = body instanceof Blob;
  let reply: Response;
  let text: string;
  try {
    reply = await fetch(urlOf(path), {
      method,
      headers: {
        ...(method !== 'GET' && { 'x-csrf-token': csrf }),
        ...(body !== undefined && { 'content-type': raw ? body.type : 'application/json' }),
      },
      body: raw || body === undefined ? body : JSON.stringify(body),
      signal: method === 'GET' ? AbortSignal.timeout(readTimeoutMs) : null,
    });
    text = await reply.text();
  } catch {
    throw unreachable();
  }
  return valueOf(reply.status, reply.headers.get('content-type'), text);
}

/** Posts multipart, and tells what share of it has gone, which `fetch` cannot. */
export async function postForm<Reply>(
  path: string,
  form: FormData,
  onSent: (share: number) => void,
): Promise<Reply> {
  const request = new XMLHttpRequest();
  await new Promise((resolve) => {
    request.open('POST', urlOf(path));
    request.setRequestHeader('x-csrf-token', csrf);
    request.upload.onprogress = ({ loaded, total }) => onSent(total > 0 ? loaded / total : 0);
    request.onloadend = resolve;
    request.send(form);
  });
  if (request.status === 0) throw unreachable();
  if (request.status === 408)
    throw new ApiError(408, 'The upload took too long, so nothing was kept. Send less.');
  return valueOf(request.status, request.getResponseHeader('content-type'), request.responseText);
}
