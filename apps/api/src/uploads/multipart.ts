import type { Readable } from 'node:stream';
import busboy from 'busboy';
import type { Request } from 'express';
import { describeSize } from '@roundcall/input';
import { eventLimits } from '@roundcall/core/competition';
import { Refusal } from '../http/refusals.js';

/** Room for the text at four bytes a character, and for the headers of the parts. */
export const maxTextBytes = eventLimits.text * 4 + 64 * 1024;
export const maxFormBytes = eventLimits.files * eventLimits.fileBytes + maxTextBytes;
const maxFields = 1000;

const malformed = (): Refusal =>
  new Refusal(400, 'The form is malformed, or broke off. Nothing of it was kept.');

export const tooLargeForm = (): Refusal =>
  new Refusal(
    413,
    `A form may hold ${eventLimits.files} files of ${describeSize(eventLimits.fileBytes)} each, and text.`,
  );

/** One line without a path or a mark that turns text around, and short enough for any file system. */
function fileNameOf(sent: string): string {
  // A browser writes these three characters so in a form.
  const given = sent.slice(-1000).replace(/%(22|0D|0A)/g, decodeURIComponent);
  const name = [...given.replace(/[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069/\\]/gu, '_').trim()];
  // The end tells its type.
  while (Buffer.byteLength(name.join('')) > 200) name.splice(-Math.min(20, name.length), 1);
  return /^\.*$/.test(name.join('')) ? 'file' : name.join('');
}

/**
 * Hands each file to `onFile` as it arrives, and gives the other fields.
 * On a refusal it stops at once, and lets the rest of the body go by so that the sender can read the reply.
 */
export function readMultipart(
  request: Request,
  onFile: (name: string, bytes: Readable) => Promise<void>,
): Promise<Map<string, string[]>> {
  return new Promise((resolve, reject) => {
    const fields = new Map<string, string[]>();
    let form: busboy.Busboy;
    try {
      form = busboy({
        headers: request.headers,
        defParamCharset: 'utf8',
        // Busboy calls a file cut short when it reaches the limit, not when it passes it.
        limits: {
          fileSize: eventLimits.fileBytes + 1,
          files: eventLimits.files,
          fields: maxFields,
          fieldSize: maxTextBytes,
        },
      });
    } catch {
      return reject(malformed());
    }
    let failed = false;
    let [bytesLeft, textLeft] = [maxFormBytes, maxTextBytes];
    // One file at a time, so that a form holds one chunk however many files it has.
    let stored: Promise<void> = Promise.resolve();

    function fail(error: Error): void {
      if (failed) return;
      failed = true;
      request.unpipe(form).resume();
      // Busboy is still in the middle of a write when it tells of a limit.
      setImmediate(() => form.destroy(error));
      void stored.catch(() => undefined).then(() => reject(error));
    }

    form.on('file', (field, bytes, { filename }: { filename?: string }) => {
      bytes.on('error', () => undefined);
      // A browser sends a part with no name for a file input that was left empty.
      if (filename === undefined && field === 'files') return void bytes.on('data', () => fail(malformed()));
      const name = fileNameOf(filename ?? '');
      if (!/^files?(\[\])?$/.test(field))
        return fail(new Refusal(400, `${name} came in a field that takes no file. Send files in "files".`));
      bytes.on('limit', () =>
        fail(new Refusal(413, `${name} is larger than the limit of ${describeSize(eventLimits.fileBytes)}.`)),
      );
      stored = stored.then(() => (failed ? undefined : onFile(name, bytes)));
      stored.catch(fail);
    });
    form.on('field', (field = '', value = '', { valueTruncated }) => {
      textLeft -= Buffer.byteLength(field + value);
      if (valueTruncated || textLeft < 0)
        return fail(new Refusal(413, 'The text is too long. Send it as a file.'));
      if (field !== 'files' || value !== '')
        fields.set(field, [...(fields.get(field) ?? []), value.replace(/\r\n/g, '\n')]);
    });
    form.on('filesLimit', () =>
      fail(new Refusal(413, `There are more files than the limit of ${eventLimits.files}.`)),
    );
    form.on('fieldsLimit', () =>
      fail(new Refusal(413, `There are more fields than the limit of ${maxFields}.`)),
    );
    form.on('error', () => fail(malformed()));
    form.on('finish', () => void stored.then(() => failed || resolve(fields), fail));
    request.on('close', () => request.readableEnded || fail(malformed()));
    if (request.destroyed) return fail(malformed());
    request.pipe(form);
    request.on('data', ({ length }: Buffer) => (bytesLeft -= length) < 0 && fail(tooLargeForm()));
  });
}
