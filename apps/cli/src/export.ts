import { open, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { codeOf, InputError, messageOf, plainText } from '@roundcall/input';
import type { ExportFormat, ExportSubject } from '@roundcall/store';
import { environment } from './environment.js';

export interface ExportFlags {
  format?: ExportFormat;
  out?: string;
  data?: string;
}

type Pieces = AsyncIterable<string | Uint8Array>;

async function* download(base: string, file: string): Pieces {
  const token = environment.apiToken() ?? environment.adminToken();
  if (!token) throw new InputError('Set ROUNDCALL_TOKEN to a token with the staff role.');
  const reply = await fetch(`${base.replace(/\/+$/, '')}/api/v1/export/${file}`, {
    headers: { authorization: `Bearer ${token}` },
    redirect: 'manual',
  }).catch((error: unknown) => {
    const reason = codeOf((error as Error).cause) ?? 'it is not a valid address';
    throw new InputError(`The API cannot be reached: ${reason}. Check ROUNDCALL_URL.`);
  });
  if (!reply.ok || !reply.body) {
    const { error = '' } = (await reply.json().catch(() => ({}))) as { error?: string };
    throw new InputError(
      `The API answered ${reply.status}. ${plainText(String(error), 300)} Check ROUNDCALL_URL and ROUNDCALL_TOKEN.`,
    );
  }
  try {
    yield* reply.body;
  } catch {
    throw new InputError('The download broke off before its end. Export again.');
  }
}

/** The file appears only when it is whole, so a failure never replaces a good export. */
async function writeWhole(path: string, pieces: Pieces): Promise<void> {
  // A device or a pipe must be written to, not replaced.
  const inPlace = (await stat(path).catch(() => undefined))?.isFile() === false;
  const draft = inPlace ? path : `${path}.${process.pid}.part`;
  const file = await open(draft, 'w').catch((error: unknown) => {
    throw new InputError(`${path} cannot be written: ${codeOf(error) ?? messageOf(error)}. Check --out.`);
  });
  try {
    await pipeline(pieces, file.createWriteStream());
    if (!inPlace) await rename(draft, path);
  } finally {
    if (!inPlace) await rm(draft, { force: true });
  }
}

async function write(pieces: Pieces, out: string | undefined): Promise<void> {
  if (out !== undefined) return writeWhole(out, pieces);
  await pipeline(pieces, process.stdout, { end: false }).catch((error: unknown) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
}

/** Reads the database if one is named, and otherwise the API at ROUNDCALL_URL if that is set. */
export async function exportTo(
  subject: ExportSubject,
  { format: chosen, out, data }: ExportFlags,
): Promise<void> {
  const format = chosen ?? (/\.json$/i.test(out ?? '') ? 'json' : 'csv');
  const url = data === undefined && !environment.databaseUrl() ? environment.apiUrl() : undefined;
  if (url) return write(download(url, `${subject}.${format}`), out);
  const { withStore } = await import('./database.js');
  await withStore({ data }, (store) => write(store.exports.text(subject, format), out));
}
