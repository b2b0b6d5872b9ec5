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

/** A Blob is sent byte for byte, a form as multipart, and any other body as JSON. */
export async function call<Reply = unknown>(method: string, path: string, body?: unknown): Promise<Reply> {
  const raw = body instanceof Blob || body instanceof FormData;
  let reply: Response;
  let text: string;
  try {
    reply = await fetch(urlOf(path), {
      method,
      headers: {
        ...(method !== 'GET' && { 'x-csrf-token': csrf }),
        ...(body instanceof Blob && { 'content-type': body.type }),
        ...(body !== undefined && !raw && { 'content-type': 'application/json' }),
      },
      body: raw || body === undefined ? body : JSON.stringify(body),
      signal: method === 'GET' ? AbortSignal.timeout(readTimeoutMs) : null,
    });
    text = await reply.text();
  } catch {
    throw new ApiError(0, 'The scoring engine does not answer. Check your connection and try again.');
  }
  const value: unknown =
    text && reply.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
  if (reply.ok) return value as Reply;
  const { error, ...details } = (typeof value === 'object' ? { ...value } : {}) as Record<string, unknown>;
  const message = typeof error === 'string' ? error : `The scoring engine answered ${reply.status}.`;
  throw new ApiError(reply.status, message, details);
}
