import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { Request, Response } from 'express';

/** A reply that is encoded once and sent to any number of viewers. */
export class PreparedJson<Value> {
  private readonly plain: Buffer;
  private readonly etag: string;
  private zipped: Buffer | undefined;

  constructor(readonly value: Value) {
    this.plain = Buffer.from(JSON.stringify(value));
    this.etag = `W/"${createHash('sha256').update(this.plain).digest('base64url').slice(0, 22)}"`;
  }

  send(request: Request, response: Response): void {
    const headers = {
      'content-type': 'application/json; charset=utf-8',
      'cache-control': 'private, no-cache',
      vary: 'Accept-Encoding',
      etag: this.etag,
    };
    if (request.headers['if-none-match'] === this.etag) return void response.writeHead(304, headers).end();
    const zip = this.plain.length > 1024 && request.acceptsEncodings('gzip') === 'gzip';
    const body = zip ? (this.zipped ??= gzipSync(this.plain, { level: 3 })) : this.plain;
    response
      .writeHead(200, {
        ...headers,
        'content-length': body.length,
        ...(zip && { 'content-encoding': 'gzip' }),
      })
      .end(body);
  }
}
