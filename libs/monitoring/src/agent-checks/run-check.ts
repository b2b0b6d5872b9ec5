import { resolve } from 'node:path';
import { InputError } from '@roundcall/input';
import { flush } from './agent-check.js';
import { readCheckFiles } from './check-file.js';
import { checkFilesIn, checkModulesIn, onlyFile } from './folder.js';
import { importCheck } from './load-check.js';
import type { CheckReport } from './reports.js';

/** For tests: runs the custom check of this name in an agent's folder, once, and returns what it collected. */
export async function runCheck(name: string, folder: string = '.'): Promise<CheckReport> {
  const module = onlyFile(checkModulesIn(resolve(folder)).get(name), `${folder} has no checks.d/${name}.ts.`);
  const paths = checkFilesIn(folder).get(name);
  if (!paths) throw new InputError(`${folder} has no conf.d/${name}.yaml.`);
  const { initConfig, instances } = readCheckFiles(paths);
  const check = new (await importCheck(module))({ name, initConfig, instances });
  return { instances: await check.runCheck(), ...flush(check) };
}
