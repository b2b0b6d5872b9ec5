import { createHash } from 'node:crypto';
import { basename, resolve } from 'node:path';
import { InputError, readFileBytes, readTextFile, type Path, type Problems } from '@roundcall/input';
import type { Draft } from './draft.js';
import { eventLimits, type StoredFile } from './event-schema.js';

function describeFile(folder: string, path: string): StoredFile {
  const bytes = readFileBytes(resolve(folder, path), eventLimits.fileBytes);
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  return { name: basename(path), size: bytes.length, sha256, path };
}

function readTask(folder: string, path: string): string {
  const text = readTextFile(resolve(folder, path), eventLimits.text * 4);
  if (text.length > eventLimits.text)
    throw new InputError(`${path} has more than ${eventLimits.text} characters. List it in "files" instead.`);
  return text;
}

/** Replaces each inject's `textFile` with its text, and each path in `files` with that file's digest. */
export function readInjects(draft: Draft, folder: string | undefined, problems: Problems): void {
  function attempt<Value>(path: Path, instead: string, read: (folder: string) => Value): Value | undefined {
    if (folder === undefined)
      return void problems.add(path, `names a file, which cannot be read from here. ${instead}`);
    try {
      return read(folder);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return void problems.add(path, `cannot be read. ${error.message}`);
    }
  }

  for (const [index, inject] of (draft.injects ?? []).entries()) {
    if (!inject) continue;
    const { textFile, files = [] } = inject;
    if (textFile !== undefined) {
      const path = ['injects', index, 'textFile'];
      if (inject.text !== undefined) problems.add(path, 'cannot stand beside "text". Keep one of the two.');
      inject.text = attempt(path, 'Use "text" instead.', (from) => readTask(from, textFile));
      delete inject.textFile;
    }
    for (const [at, file] of files.entries()) {
      if (typeof file !== 'string') continue;
      const path = ['injects', index, 'files', at];
      files[at] = attempt(path, 'Attach it on the Injects page.', (from) => describeFile(from, file));
    }
  }
}
