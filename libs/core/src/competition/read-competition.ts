import { dirname, resolve } from 'node:path';
import {
  describeSize,
  InputError,
  parseWith,
  plainText,
  Problems,
  readTextFile,
  type Path,
  type Problem,
} from '@roundcall/input';
import { loadPlugins } from '@roundcall/loader';
import { readPolicies } from './read-policies.js';
import { checkEvent } from './check-event.js';
import { OptionsCheck } from './check-options.js';
import { checkReferences } from './check-references.js';
import { checkSharedHosts } from './check-shared-hosts.js';
import { checkSchedule } from './check-schedule.js';
import { checkTargets } from './check-targets.js';
import type { Competition, CompetitionConfig, Pools } from './competition.js';
import { draftOf, servicesOf, teamsOf, type Draft } from './draft.js';
import { readInjects } from './read-injects.js';
import { checkSignIn } from './group-grants.js';
import { readPools } from './read-pools.js';
import { blameOddSpaces, locate, readTree, readValue, type Shape } from '@roundcall/input/yaml';
import { readTeams } from './read-teams.js';
import { competitionLimits } from './fields.js';
import { competitionJsonSchema, competitionSchema, type CompetitionFile, type TeamEntry } from './schema.js';
import { TypeCatalogue } from './type-catalogue.js';
import { storedPlugin, writtenPaths } from './written-paths.js';

/**
 * Where the text came from. A file may read variables, pool files and plugins.
 * Text from the dashboard may not, and keeps the plugins of the competition that it edits.
 */
export type Origin =
  { folder: string; env: Record<string, string | undefined> } | { edits: Competition | undefined };

export interface Validation {
  /** Present when there is no error. */
  competition?: Competition;
  errors: Problem[];
  warnings: Problem[];
  teams: number;
  services: number;
}

const refusal = (errors: Problem[]): Validation => ({ errors, warnings: [], teams: 0, services: 0 });
const whole = (message: string, line: number = 1): Validation => refusal([{ line, path: '', message }]);

async function readPlugins(draft: Draft, origin: Origin, errors: Problems): Promise<void> {
  const entries = draft.plugins ?? [];
  for (const [index, entry] of entries.entries()) {
    if (entry === undefined) continue;
    if ('edits' in origin) {
      entries[index] = storedPlugin(origin.edits, entry);
      if (entries[index] === undefined)
        errors.add(
          ['plugins', index],
          'is new. Add a plugin with "roundcall apply", on a machine that has its files.',
        );
      continue;
    }
    try {
      [entries[index]] = await loadPlugins([entry], origin.folder);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.addSentence(['plugins', index], error.message);
    }
  }
}

function configOf({ teams, pools, ...file }: CompetitionFile): CompetitionConfig {
  const listed =
    typeof teams === 'number'
      ? Array.from({ length: teams }, (_, index) => ({
          number: index + 1,
          name: undefined,
          enabled: true,
          info: {},
          overrides: {},
          pools: {},
        }))
      : (teams as TeamEntry[]);
  return {
    ...file,
    pools: pools as Pools,
    teams: listed.map(({ number, name, ...team }) => ({
      number,
      name: name ?? `Team ${number}`,
      ...team,
      pools: team.pools as Pools,
    })),
  };
}

/** Checks a competition's YAML and reports every problem at once. The built-in types must be registered. */
export async function validateCompetition(text: string, origin: Origin): Promise<Validation> {
  if (text.length > competitionLimits.bytes)
    return whole(`The file is larger than the limit of ${describeSize(competitionLimits.bytes)}.`);
  const { tree, errors: syntax } = readTree(text);
  if (!tree) return refusal(syntax);
  if (tree.kind !== 'map')
    return whole(
      'The file must hold the keys "name", "teams" and "services". "roundcall init" writes an example.',
    );

  const lineOf = (path: Path): number => locate(tree, path).line;
  const errors = new Problems(lineOf);
  const warnings = new Problems(lineOf);
  for (const { line, message } of syntax) errors.addSentence([], message, line);
  const reading = {
    problems: errors,
    ...('edits' in origin ? { folder: undefined, env: undefined } : origin),
  };

  const value = readValue(tree, competitionJsonSchema() as Shape, [], reading) as Record<string, unknown>;
  readTeams(value, reading.folder, errors, warnings);
  const { issues } = parseWith(competitionSchema, value);
  for (const { path, predicate, missing } of issues)
    errors.add(path, predicate, missing === undefined ? path : [...path, missing]);

  const draft = draftOf(value, issues);
  await readPlugins(draft, origin, errors);
  readPools(draft, reading.folder, errors, warnings);
  readPolicies(draft, reading.folder, errors);
  readInjects(draft, reading.folder, errors);
  const types = new TypeCatalogue('edits' in origin ? origin.edits?.types : {});
  checkReferences(draft, errors);
  checkEvent(draft, errors, warnings);
  // An edit reads no file, but its scripts' paths mean what they meant in the file.
  const folder = 'edits' in origin ? origin.edits?.paths?.folder : origin.folder;
  await new OptionsCheck(tree, types, { ...reading, folder }, warnings).run(draft);
  checkSchedule(draft, errors, warnings);
  checkTargets(draft, types, errors, warnings);

  checkSignIn(draft, errors, warnings);
  checkSharedHosts(draft, types, warnings);

  const validation = {
    errors: blameOddSpaces(errors.list(), text),
    warnings: warnings.list(),
    teams: teamsOf(draft).length,
    services: servicesOf(draft).length,
  };
  if (validation.errors.length > 0) return validation;
  const config = configOf(competitionSchema.parse(draft));
  return {
    ...validation,
    competition: {
      config,
      types: types.factsFor(config.services.map(({ type }) => type)),
      paths: folder === undefined ? undefined : writtenPaths(tree, config, folder),
    },
  };
}

export async function validateCompetitionFile(file: string): Promise<Validation> {
  const guesses: Problem[] = [];
  let text: string;
  try {
    text = readTextFile(file, competitionLimits.bytes, (line, message) =>
      guesses.push({ line, path: '', message }),
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [, line, message] = /^:(\d+): (.*)/.exec(error.message.slice(file.length)) ?? [];
    return whole(message ?? error.message, Number(line ?? 1));
  }
  const validation = await validateCompetition(text, { folder: dirname(resolve(file)), env: process.env });
  return { ...validation, warnings: [...guesses, ...validation.warnings] };
}

export function describeProblem(file: string, { line, message }: Problem): string {
  return plainText(message.startsWith(`${file} `) ? message : `${file}:${line}: ${message}`, 2000);
}
