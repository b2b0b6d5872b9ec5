import { codeOf, InputError, messageOf, plainText } from '@roundcall/input';
import { environment } from './environment.js';

const timeoutMs = 60_000;

/** The API at ROUNDCALL_URL, or that of a local `up`, called with a staff token. */
export class StaffApi {
  readonly url: string = (environment.apiUrl() ?? 'http://127.0.0.1:8080').replace(/\/+$/, '');
  readonly token: string = environment.apiToken() ?? environment.adminToken() ?? '';

  constructor() {
    const url = URL.canParse(this.url) ? new URL(this.url) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash)
      throw new InputError('ROUNDCALL_URL must look like http://host:8080.');
    if (!/^[ -~]+$/.test(this.token))
      throw new InputError('Set ROUNDCALL_TOKEN to a token with the staff role.');
  }

  async call<Reply>(method: string, path: string, body?: unknown): Promise<Reply> {
    let reply: Response;
    let text: string;
    try {
      reply = await fetch(this.url + path, {
        method,
        headers: { authorization: `Bearer ${this.token}`, 'content-type': 'application/json' },
        body: JSON.stringify(body),
        redirect: 'manual',
        signal: AbortSignal.timeout(timeoutMs),
      });
      text = await reply.text();
    } catch (error) {
      const { cause = error } = error as Error;
      throw new InputError(
        `The API at ${this.url} cannot be reached: ${codeOf(cause) ?? messageOf(cause)}. Check ROUNDCALL_URL.`,
      );
    }
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      throw new InputError(
        `${this.url} answered ${reply.status}, but not as roundcall does. Check ROUNDCALL_URL.`,
      );
    }
    if (reply.ok) return value as Reply;
    const reason = plainText(String((value as { error?: unknown } | null)?.error ?? ''), 2000);
    const advice = [401, 403].includes(reply.status)
      ? ' Set ROUNDCALL_TOKEN to a token with the staff role.'
      : '';
    throw new InputError(`The API answered ${reply.status}. ${reason}${advice}`);
  }
}
