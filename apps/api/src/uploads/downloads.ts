import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';
import { codeOf } from '@roundcall/input';
import type { Store } from '@roundcall/store';
import type { KeptFile } from '@roundcall/store/judging';
import { endTurn } from '../access/team-turns.js';
import { Refusal } from '../http/refusals.js';

/** A failure halfway breaks the connection, so that a part of the file cannot pass for all of it. */
export async function sendDownload(
  response: Response,
  source: AsyncIterable<string | Buffer>,
): Promise<void> {
  endTurn(response.req);
  if (response.req.method === 'HEAD') return void response.end();
  await pipeline(Readable.from(source, { objectMode: false }), response).catch((error: unknown) => {
    if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
  });
}

/** `number` counts from 1. Whatever its name says, a browser is told to save it and never to run it. */
export function sendFile(
  response: Response,
  { judging }: Store,
  files: KeptFile[],
  number: number,
): Promise<void> {
  const file = files[number - 1];
  if (!file) throw new Refusal(404, 'There is no such file.');
  response.attachment(file.name).set({
    'content-type': 'application/octet-stream',
    'content-length': String(file.size),
    'content-security-policy': "default-src 'none'; sandbox",
  });
  return sendDownload(response, judging.files.read(file));
}
