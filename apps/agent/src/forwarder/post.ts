import type { Batch } from './batches.js';

export interface Reply {
  status: number;
  /** The start of its body. */
  text: string;
  retryAfterMs: number | undefined;
}

const timeoutMs = 20_000;
const maxTextLength = 2048;

function retryAfterOf(header: string = ''): number | undefined {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, 300_000) : undefined;
}

/** Uses node:http because `fetch` costs a tenth of the agent's memory. It follows no redirect. */
export async function post(apiUrl: string, token: string | undefined, { path, body }: Batch): Promise<Reply> {
  const url = new URL(apiUrl + path);
  const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Reply>((resolve, reject) => {
    const sending = request(url, { method: 'POST', headers }, (response) => {
      let text = '';
      response.setEncoding('utf8').on('error', () => undefined);
      response.on('data', (chunk: string) => {
        text += chunk;
        if (text.length > maxTextLength) response.destroy();
      });
      response.on('close', () =>
        resolve({
          status: response.statusCode ?? 0,
          text,
          retryAfterMs: retryAfterOf(response.headers['retry-after']),
        }),
      );
    });
    timer = setTimeout(() => sending.destroy(new Error(`no answer within ${timeoutMs / 1000} s`)), timeoutMs);
    sending.on('error', reject).end(body);
  }).finally(() => clearTimeout(timer));
}
