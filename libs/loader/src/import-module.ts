import type { Jiti } from 'jiti';
import { InputError, messageOf } from '@roundcall/input';

export const moduleExtensions: readonly string[] = ['.ts', '.js', '.mjs'];

let loader: Promise<Jiti> | undefined;

let loadApi: (() => Promise<object>) | undefined;

/** Says what `roundcall` gives a user's file. The API stands on this lib, so each process hands it in. */
export function provideApi(load: () => Promise<object>): void {
  loadApi = load;
}

async function createLoader(cacheFolder: string | undefined): Promise<Jiti> {
  if (!loadApi) throw new Error('Call provideApi before loading a plugin.');
  const [{ createJiti }, roundcall] = await Promise.all([import('jiti'), loadApi()]);
  // The default cache is a shared temporary folder, where another user could plant code.
  return createJiti(import.meta.url, { virtualModules: { roundcall }, fsCache: cacheFolder ?? false });
}

function lineOf(error: unknown, file: string): string {
  const text = error instanceof Error ? `${error.message}\n${error.stack}` : '';
  return /^:\d+/.exec(text.split(file)[1] ?? '')?.[0] ?? '';
}

/**
 * Loads a user's TypeScript or JavaScript with no build step. `roundcall` resolves wherever the file is.
 * The first call may name a private folder in which to keep compiled files.
 */
export async function importModule(file: string, cacheFolder?: string): Promise<Record<string, unknown>> {
  const jiti = await (loader ??= createLoader(cacheFolder));
  try {
    return await jiti.import<Record<string, unknown>>(file);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${file}${lineOf(error, file)} cannot be loaded: ${messageOf(error).split('\n')[0]?.trim()}`,
    );
  }
}
