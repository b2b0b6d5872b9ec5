import { resolve } from 'node:path';
import { InputError, parseWith, readCsv, readTextFile, type CsvRow, type Problems } from '@roundcall/input';
import { isMap, type Values } from './differences.js';
import { competitionLimits, label, shortName, teamNumber } from './fields.js';
import { infoKeysIn } from './templates.js';

const maxColumns = 100;
const maxReported = 20;

const ownColumns = {
  number: { title: /^(team[ _-]?)?(number|no\.?|#)$/i, schema: teamNumber },
  name: { title: /^(team[ _-]?)?name$/i, schema: label },
  shortName: { title: /^short[ _-]?name$/i, schema: shortName },
};
type OwnColumn = keyof typeof ownColumns;
type Report = (row: number, message: string) => void;

const isHeader = (cells: string[]): boolean =>
  [ownColumns.number, ownColumns.name].every(({ title }) => cells.some((cell) => title.test(cell)));

/** The info keys that the rest of the file reads. A column in another letter case stands for one of them. */
function keysRead(file: Values): string[] {
  const logins = [file.services].flat().flatMap((service) => {
    const key = isMap(service) && isMap(service.credentials) ? service.credentials.info : undefined;
    return typeof key === 'string' ? [`${key}.username`, `${key}.password`] : [];
  });
  return [...infoKeysIn(file), ...logins, ...[file.editable ?? []].flat().map(String)];
}

function readHeader({ row, cells }: CsvRow, wanted: string[], report: Report): string[] {
  const own = Object.entries(ownColumns);
  const keys = cells.map(
    (cell) =>
      own.find(([, { title }]) => title.test(cell))?.[0] ??
      (wanted.includes(cell) ? cell : wanted.find((key) => key.toLowerCase() === cell.toLowerCase())) ??
      cell,
  );
  if (!isHeader(cells))
    report(row, 'the first row must name the columns, with "number" and "name" among them.');
  else if (keys.length > maxColumns) report(row, `a list of teams has at most ${maxColumns} columns.`);
  else
    keys.forEach((key, index) => {
      if (key !== '' && keys.indexOf(key) < index)
        report(row, `two columns are called "${key}". Rename one of them.`);
      if (key === '__proto__' || key.length > 100) report(row, `column ${index + 1} needs a plain name.`);
    });
  return keys;
}

function readRow({ row, cells }: CsvRow, keys: string[], report: Report): Values {
  const info: Values = {};
  const team: Values = { info };
  cells.forEach((cell, index) => {
    const key = keys[index];
    if (cell === '') return;
    if (!key)
      return report(
        row,
        `column ${index + 1} has a value but no name in the first row. If a value holds the separator, put it in double quotes.`,
      );
    if (!Object.hasOwn(ownColumns, key)) return void (info[key] = cell);
    // Spreadsheets write 7 as 07 or 7.0.
    team[key] = key === 'number' && /^\d+([.,]0{1,2})?$/.test(cell) ? parseInt(cell, 10) : cell;
    if (key === 'number' && typeof team.number !== 'number')
      return report(
        row,
        `write the number in digits alone, such as 7, not ${JSON.stringify(cell.slice(0, 30))}.`,
      );
    for (const { predicate } of parseWith<unknown>(ownColumns[key as OwnColumn].schema, team[key]).issues)
      report(row, `the ${key} ${predicate}`);
  });
  if (team.number === undefined) report(row, 'the team needs a number.');
  return team;
}

function parseTeams(text: string, wanted: string[], report: Report): Values[] {
  const { rows, unpaired, surplusRow } = readCsv(text, competitionLimits.teams + 1, isHeader);
  if (surplusRow) report(surplusRow, `a competition has at most ${competitionLimits.teams} teams.`);
  for (const row of unpaired)
    report(row, 'its quotes do not pair up. Keep each value on one line, and double each quote inside one.');
  const [header = { row: 1, cells: [], width: 0, endsInQuote: false }, ...body] = rows;
  let readable = true;
  const keys = readHeader(header, wanted, (row, message) => ((readable = false), report(row, message)));
  if (!readable) return [];
  if (body.length === 0) report(header.row, 'there is no team below the names of the columns.');
  const rowOf = new Map<unknown, number>();
  return body.map((line) => {
    const team = readRow(line, keys, report);
    const earlier = rowOf.get(team.number);
    if (earlier)
      report(line.row, `team ${String(team.number)} is also in row ${earlier}. Give each its own number.`);
    else if (typeof team.number === 'number') rowOf.set(team.number, line.row);
    return team;
  });
}

/** Where `teams` names a CSV file, replaces it with that file's teams. Text with no folder may read no file. */
export function readTeams(
  file: Values,
  folder: string | undefined,
  problems: Problems,
  warnings: Problems,
): void {
  const { teams: name } = file;
  if (typeof name !== 'string' || name === '') return;
  // A count in quotes, or from a variable.
  if (/^\s*-?\d+(\.\d+)?\s*$/.test(name)) return void (file.teams = Number(name));
  if (folder === undefined)
    return problems.add(['teams'], 'names a file, which cannot be read from here. List the teams instead.');
  try {
    const faults: { row: number; message: string }[] = [];
    const text = readTextFile(resolve(folder, name), competitionLimits.bytes, (row, sentence) =>
      warnings.addSentence(['teams'], `${name}:${row}: ${sentence}`),
    );
    const teams = parseTeams(text, keysRead(file), (row, message) => faults.push({ row, message }));
    if (faults.length === 0) return void (file.teams = teams);
    const listed = faults.sort((a, b) => a.row - b.row).slice(0, maxReported);
    throw new InputError(listed.map(({ row, message }) => `${name}:${row}: ${message}`).join(' '));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems.add(['teams'], `cannot be read. ${error.message}`);
  }
}
