import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defaultDataFolder } from './flags.js';

/** The data folder beside a competition file, if there is one and the working folder has none. */
export function dataFolderBeside(file: string | undefined): string | undefined {
  if (file === undefined || existsSync(defaultDataFolder)) return undefined;
  const beside = join(dirname(file), defaultDataFolder);
  return existsSync(beside) ? beside : undefined;
}
