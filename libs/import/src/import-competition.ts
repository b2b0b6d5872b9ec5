import { dirname, resolve } from 'node:path';
import { competitionLimits, fill, validateCompetition, type Competition } from '@roundcall/core/competition';
import { readTree } from '@roundcall/input/yaml';
import { InputError, plainText, readTextFile, type Problem } from '@roundcall/input';
import type { Converted } from './converted.js';
import { Notes, type Note } from './notes.js';
import { convertQuotient } from './quotient/convert.js';
import { readToml } from './quotient/toml-tree.js';
import { convertScoringengine } from './scoringengine/convert.js';
import { Section } from './section.js';
import { writeYaml } from './write-yaml.js';

export interface ImportSettings {
  /** What Quotient's `_` stands for, as a template such as `{team:02}`. */
  identifier?: string;
}

export interface Imported {
  engine: 'scoringengine' | 'Quotient';
  /** The competition file, which has passed validation. */
  text: string;
  competition: Competition;
  notes: Note[];
}

/** Either format may quote the other in a value, so the first line that belongs to one decides. */
function engineOf(text: string, file: string): Imported['engine'] {
  for (const line of text.split('\n')) {
    const start = line.trimStart().slice(0, 200);
    if (/^(\[\[?\s*["']?[a-z]|[\w."' -]+=)/i.test(start)) return 'Quotient';
    if (/^(\{|["']?\w+["']?\s*:(\s|$))/.test(start)) return 'scoringengine';
  }
  throw neither(file);
}

function neither(file: string): InputError {
  return new InputError(
    `${file} is neither a scoringengine competition.yaml, which lists "teams" with a "color", nor a Quotient event.conf, which has [[Box]] tables.`,
  );
}

/** The converted file is never written, so its problems go by name and not by line. */
function describeByName({ message }: Problem, { services, teams, users }: Converted): string {
  const names: Record<string, string[]> = {
    service: services.map(({ name }) => name),
    team: teams.map(({ name }) => name),
    user: users.map(({ username }) => username),
  };
  return message.replace(
    /\b(service|team|user)s\[(\d+)\](\.?)/g,
    (_, kind: string, index: string, dot: string) =>
      `${kind} "${names[kind]?.[Number(index)]}"${dot && ': '}`,
  );
}

function convert(
  file: string,
  text: string,
  engine: Imported['engine'],
  notes: Notes,
  { identifier }: ImportSettings,
): Converted {
  const isYaml = engine === 'scoringengine';
  if (identifier !== undefined && isYaml)
    throw new InputError(`--identifier is for Quotient's files, and ${file} is not one. Leave it out.`);
  if (
    identifier !== undefined &&
    (!identifier.includes('{team') || !/^[\w.-]+$/.test(fill(identifier, { number: 1, info: {} })))
  )
    throw new InputError('--identifier must be a template such as {team}, {team:02} or {team+100}.');

  const { tree, errors } = isYaml ? readTree(text) : readToml(text);
  for (const { line, message } of errors) notes.refuse(line, message);
  notes.stopIfRefused();
  if (tree?.kind !== 'map') throw neither(file);

  const root = new Section(tree, { notes, bareText: isYaml });
  if (isYaml && root.has('services'))
    throw new InputError(`${file} looks like a roundcall file already. Check it with "roundcall validate".`);
  if (!(isYaml ? root.has('teams') : root.has('Box') || root.has('RequiredSettings'))) throw neither(file);
  const converted = isYaml ? convertScoringengine(root) : convertQuotient(root, dirname(file), identifier);
  notes.stopIfRefused();
  root.listUnread();
  return converted;
}

/** Converts another engine's configuration. It reads files only. The built-in types must be registered. */
export async function importCompetition(file: string, settings: ImportSettings = {}): Promise<Imported> {
  const source = readTextFile(file, competitionLimits.bytes);
  const engine = engineOf(source, file);
  const notes = new Notes(file);
  const converted = convert(file, source, engine, notes, settings);
  const text = writeYaml(converted, `Converted from ${engine} by "roundcall import". It holds passwords.`);

  const { competition, errors, warnings } = await validateCompetition(text, {
    folder: dirname(resolve(file)),
    env: {},
  });
  if (!competition) {
    const reasons = errors
      .slice(0, 100)
      .map((error) => plainText(`  ${describeByName(error, converted)}`, 2000));
    throw new InputError(
      [`${file} does not convert to a valid competition. Correct these in it:`, ...reasons].join('\n'),
    );
  }
  for (const warning of warnings) notes.add('changed', Infinity, '', describeByName(warning, converted));
  return { engine, text, competition, notes: notes.list() };
}
