import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { defaultDataFolder } from './flags.js';

/** The data folder beside a competition file, if there is one and the working folder has none. */
export function dataFolderBeside(file: string | undefined): string | undefined {
  const beside = file === undefined ? undefined : join(dirname(file), defaultDataFolder);
  if (beside === undefined || !existsSync(beside)) return undefined;
  if (!existsSync(defaultDataFolder)) return beside;
  if (realpathSync(beside) !== realpathSync(defaultDataFolder))
    console.error(
      `warning: the data folder in the working folder is used, not ${beside} beside the file. If you meant that one, pass it as --data.`,
    );
  return undefined;
}
