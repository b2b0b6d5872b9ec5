import { dirname, resolve } from 'node:path';
import { competitionLimits, fill, validateCompetition, type Competition } from '@roundcall/core/competition';
import { readTree } from '@roundcall/input/yaml';
import { InputError, plainText, readTextFile } from '@roundcall/input';
import { convertDwayne } from './dwayne/convert.js';
import { engineOf, syntaxOf, unknownFormat, type Engine } from './engines.js';
import { Notes, type Note } from './notes.js';
import { convertQuotient } from './quotient/convert.js';
import { readToml } from './quotient/toml-tree.js';
import { convertScoringengine } from './scoringengine/convert.js';
import { Section } from './section.js';
import { describeByName, setAside } from './set-aside.js';
import { writeYaml } from './write-yaml.js';

export interface ImportSettings {
  /** What Quotient's `_` stands for, as a template such as `{team:02}`. */
  identifier?: string;
}

export interface Imported {
  engine: Engine;
  /** The competition file, which has passed validation. */
  text: string;
  competition: Competition;
  notes: Note[];
}

function read(file: string, notes: Notes): { engine: Engine; root: Section } {
  const text = readTextFile(file, competitionLimits.bytes, (line, sentence) =>
    notes.add('changed', line, '', sentence),
  );
  const syntax = syntaxOf(text);
  if (!syntax) throw unknownFormat(file);
  const { tree, errors } = syntax === 'yaml' ? readTree(text) : readToml(text);
  const engine = tree && engineOf(tree, syntax, file);
  for (const { line, message } of errors) notes.refuse(line, message);
  notes.stopIfRefused();
  if (!engine) throw unknownFormat(file);
  return { engine, root: new Section(tree, { notes, engine, bareText: syntax === 'yaml' }) };
}

function checkIdentifier(identifier: string, engine: Engine, file: string): void {
  if (engine !== 'Quotient')
    throw new InputError(`--identifier is for Quotient's files, and ${file} is not one. Leave it out.`);
  if (!identifier.includes('{team') || !/^[\w.-]+$/.test(fill(identifier, { number: 1, info: {} })))
    throw new InputError('--identifier must be a template such as {team}, {team:02} or {team+100}.');
}

/** Converts another engine's configuration. It reads files only. The built-in types must be registered. */
export async function importCompetition(
  file: string,
  { identifier }: ImportSettings = {},
): Promise<Imported> {
  const notes = new Notes(file);
  const { engine, root } = read(file, notes);
  if (identifier !== undefined) checkIdentifier(identifier, engine, file);
  const folder = dirname(file);
  const converted = {
    scoringengine: () => convertScoringengine(root),
    Quotient: () => convertQuotient(root, folder, identifier),
    'DWAYNE-INATOR': () => convertDwayne(root, folder),
  }[engine]();
  notes.stopIfRefused();
  root.listUnread();

  for (;;) {
    const text = writeYaml(converted, `Converted from ${engine} by "roundcall import". It holds passwords.`);
    const { competition, errors, warnings } = await validateCompetition(text, {
      folder: resolve(folder),
      env: {},
    });
    if (competition) {
      for (const warning of warnings) notes.add('changed', Infinity, '', describeByName(warning, converted));
      return { engine, text, competition, notes: notes.list() };
    }
    const reasons = errors
      .slice(0, 100)
      .map((error) => plainText(`  ${describeByName(error, converted)}`, 2000));
    if (!setAside(errors, converted, notes))
      throw new InputError(
        [`${file} does not convert to a valid competition. Correct these in it:`, ...reasons].join('\n'),
      );
  }
}
