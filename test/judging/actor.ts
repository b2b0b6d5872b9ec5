import { request, type ClientRequest } from 'node:http';
import { call } from '../api/client.js';
import { adminToken, type Engine } from '../engine/engine.js';

export type Parts = Record<string, string | [name: string, bytes: string | Buffer][]>;

/** Someone with a token, who calls routes and sends forms. */
export class Actor {
  constructor(
    private readonly engine: Engine,
    readonly token: string | null = adminToken,
  ) {}

  static async of(engine: Engine, role: string, team?: number): Promise<Actor> {
    return new Actor(
      engine,
      (await engine.json('POST', '/tokens', { name: `${role}${team ?? ''}`, role, team })).token,
    );
  }

  call(route: string, body?: unknown): ReturnType<typeof call> {
    return call(this.engine, route, { token: this.token, body });
  }

  async json(route: string, body?: unknown): Promise<any> {
    const { status, text, json } = await this.call(route, body);
    if (status >= 300) throw new Error(`${route} answered ${status}: ${text}`);
    return json;
  }

  async send(path: string, parts: Parts): Promise<{ status: number; json: any }> {
    const body = new FormData();
    for (const [field, value] of Object.entries(parts)) {
      if (typeof value === 'string') body.append(field, value);
      else for (const [name, bytes] of value) body.append(field, new Blob([Buffer.from(bytes)]), name);
    }
    const reply = await fetch(`${this.engine.url}/api/v1${path}`, {
      method: 'POST',
      body,
      headers: this.headers,
    });
    return { status: reply.status, json: await reply.json() };
  }

  download(url: string): Promise<Response> {
    return fetch(`${this.engine.url}${url}`, { headers: this.headers });
  }

  /** Begins a form of one file, whose bytes the caller writes to `body` before it calls `finish`. */
  beginUpload(
    path: string,
    name: string,
  ): { body: ClientRequest; finish: () => void; reply: Promise<{ status: number; json: any }> } {
    const boundary = '----the-boundary-between-the-parts';
    const body = request(`${this.engine.url}/api/v1${path}`, {
      method: 'POST',
      headers: { ...this.headers, 'content-type': `multipart/form-data; boundary=${boundary}` },
    });
    body.write(`--${boundary}\r\ncontent-disposition: form-data; name="files"; filename="${name}"\r\n\r\n`);
    const reply = new Promise<{ status: number; json: any }>((resolve) => {
      body.on('error', () => resolve({ status: 0, json: undefined }));
      body.on('response', async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        resolve({ status: response.statusCode ?? 0, json: text && JSON.parse(text) });
      });
    });
    return { body, reply, finish: () => void body.end(`\r\n--${boundary}--\r\n`) };
  }

  private get headers(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }
}

export const submissionsTo = (team: number, inject: string): string =>
  `/teams/${team}/injects/${inject}/submissions`;
