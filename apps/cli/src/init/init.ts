import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError, messageOf } from '@roundcall/input';

// Each file that is written, and where the package keeps it.
const files = {
  'competition.yaml': 'examples/starter/competition.yaml',
  'staff.csv': 'examples/starter/staff.csv',
  'plugins/services.ts': 'examples/starter/plugins/services.ts',
  'competition.schema.json': 'competition.schema.json',
};

function forShell(path: string): string {
  const safe = path.startsWith('-') ? `./${path}` : path;
  return /^[\w./-]+$/.test(safe) ? safe : `'${safe.replaceAll("'", `'\\''`)}'`;
}

export function init(folder: string): void {
  const taken = Object.keys(files)
    .map((name) => join(folder, name))
    .filter((path) => existsSync(path));
  if (taken.length > 0)
    throw new InputError(
      `${taken.join(', ')} would be overwritten, so nothing was written. Give another folder.`,
    );
  for (const [name, source] of Object.entries(files)) {
    const path = join(folder, name);
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, readFileSync(new URL(`../${source}`, import.meta.url)), { flag: 'wx' });
    } catch (error) {
      throw new InputError(`${path} cannot be written: ${messageOf(error)}`);
    }
    console.log(`Wrote ${path}`);
  }
  const steps = [
    ...(resolve(folder) === process.cwd() ? [] : [`cd ${forShell(folder)}`]),
    'roundcall scan competition.yaml    # tries every check once',
    'roundcall up --host 0.0.0.0        # starts the engine, paused, and prints how to sign in',
  ];
  console.log(
    ['', 'Put your teams and hosts in competition.yaml. Then:', '', ...steps.map((step) => `  ${step}`)].join(
      '\n',
    ),
  );
}
