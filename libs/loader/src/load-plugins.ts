import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, resolve } from 'node:path';
import { InputError } from '@roundcall/input';
import { importModule, moduleExtensions } from './import-module.js';

function placesOf(entry: string, folder: string): string[] {
  if (entry.startsWith('.') || isAbsolute(entry)) return [resolve(folder, entry)];
  const packageFolders = [join(resolve(folder), 'plugin.js'), import.meta.url].flatMap(
    (from) => createRequire(from).resolve.paths(entry) ?? [],
  );
  return [resolve(folder, entry), ...packageFolders.map((packages) => join(packages, entry))];
}

/** The file to load for an entry of `plugins`: a file, a folder or an installed package. */
export function findPlugin(entry: string, folder: string): string {
  for (const place of placesOf(entry, folder)) {
    const stats = statSync(place, { throwIfNoEntry: false });
    if (!stats) continue;
    if (stats.isFile()) return place;
    const file = moduleExtensions
      .map((extension) => join(place, `services${extension}`))
      .find((path) => statSync(path, { throwIfNoEntry: false }));
    if (file) return file;
    throw new InputError(
      `${place} has no services.ts, services.js or services.mjs. Add one that registers its types.`,
    );
  }
  throw new InputError(
    `The plugin ${entry} is not a file, a folder or an installed package. Check the path.`,
  );
}

/** Loads each entry, so that its types register themselves, and returns the files. */
export async function loadPlugins(entries: readonly string[], folder: string): Promise<string[]> {
  const files = entries.map((entry) => findPlugin(entry, folder));
  for (const file of files) await importModule(file);
  return files;
}
