import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { registerBuiltInTypes } from '@roundcall/checks';
import { InputError, messageOf, plainText } from '@roundcall/input';
import { importCompetition, type ImportSettings, type Note } from '@roundcall/import';

export interface ImportFlags extends ImportSettings {
  out: string;
  force?: boolean;
}

const headings: Record<Note['kind'], string> = {
  lost: 'Not carried over:',
  changed: 'Carried over with a difference:',
};

function checkOutput(file: string, { out, force }: ImportFlags): void {
  if (!existsSync(out)) return;
  if (!statSync(out).isFile())
    throw new InputError(`${out} is not a file. Give --out the name of a file to write.`);
  if (existsSync(file) && realpathSync(file) === realpathSync(out))
    throw new InputError(`${out} is the file to convert. Give --out another name.`);
  if (!force)
    throw new InputError(
      `${out} exists, so nothing was written. Give another name, or --force to replace it.`,
    );
}

/** The file holds passwords, so only its owner may read it. It appears whole or not at all. */
function writePrivately(text: string, { out, force }: ImportFlags): void {
  const draft = `${out}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    mkdirSync(dirname(out), { recursive: true });
    writeFileSync(draft, text, { flag: 'wx', mode: 0o600 });
    // Claiming the name fails if another program has taken it since the first look.
    if (!force) writeFileSync(out, '', { flag: 'wx', mode: 0o600 });
    renameSync(draft, out);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw new InputError(`${out} cannot be written: ${messageOf(error)}`);
  }
}

function describeNote({ line, subjects, message }: Note): string {
  const place = [line > 1 && Number.isFinite(line) ? `line ${line}` : '', subjects.join(', ')]
    .filter(Boolean)
    .join(', ');
  return `  - ${plainText(place, 20_000)}${place && ': '}${plainText(message, 1000)}`;
}

export async function importFile(file: string, flags: ImportFlags): Promise<void> {
  checkOutput(file, flags);
  registerBuiltInTypes();
  const { engine, text, competition, notes } = await importCompetition(file, flags);
  writePrivately(text, flags);

  for (const [kind, heading] of Object.entries(headings)) {
    const lines = notes.filter((note) => note.kind === kind).map(describeNote);
    if (lines.length > 0) console.log([heading, ...lines, ''].join('\n'));
  }
  const { teams, services, users } = competition.config;
  const [ofTeams, ofServices, ofUsers] = Object.entries({ team: teams, service: services, user: users }).map(
    ([noun, { length }]) => `${length} ${noun}${length === 1 ? '' : 's'}`,
  );
  console.log(`Wrote ${flags.out} from ${engine}: ${ofTeams}, ${ofServices} and ${ofUsers}.`);
}
