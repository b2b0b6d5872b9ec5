import { parse } from 'csv-parse/sync';
import { InputError } from '../input/index.js';
import type { Credentials } from '../service-types/service.js';

export const passwordListLimits = { bytes: 1024 * 1024, rows: 10_000, characters: 1024 };

export interface PasswordRow extends Credentials {
  /** The line of the list, from 1. */
  row: number;
}

/** Every problem of a list. No message repeats a row, since a row holds a password. */
export class PasswordListError extends InputError {
  constructor(readonly problems: { row: number; message: string }[]) {
    super(problems.map(({ row, message }) => `Row ${row}: ${message}`).join('\n'));
  }
}

interface Row {
  row: number;
  cells: string[];
}

const usernameTitle = /^(user|login|account)([ _-]?(name|id))?s?$|^name$/i;
const passwordTitle = /^(new[ _-]?)?(pass([ _-]?word)?|passwd|pwd|pw)s?$/i;

/** A username holds no separator, so the first one outside quotes is the list's. */
function separatorOf(lines: readonly string[]): string {
  const first = lines.find((line) => /[^\s,;:"]/.test(line)) ?? '';
  return /[,;\t:]/.exec(first.replace(/^ *"(?:[^"]|"")*"/, ''))?.[0] ?? ',';
}

function cellsOf(line: string, delimiter: string): string[] | undefined {
  try {
    const [cells = []] = parse(line, { delimiter, trim: true, relax_quotes: true });
    while (cells.at(-1) === '') cells.pop();
    return cells;
  } catch {
    return undefined;
  }
}

function columnsOf(
  header: Row | undefined,
): { username: number; password: number; count: number } | undefined {
  const cells = header?.cells ?? [];
  const titles = cells.map((cell, index) => ({ cell, index })).filter(({ cell }) => usernameTitle.test(cell));
  const username = (titles.find(({ cell }) => cell.toLowerCase() !== 'name') ?? titles[0])?.index;
  const password = cells.findIndex((cell) => passwordTitle.test(cell));
  return username === undefined || password < 0 ? undefined : { username, password, count: cells.length };
}

/**
 * Reads rows of username and password from decoded text.
 * `usernames` are the accounts that may appear, which tells an account called "user" from a header.
 */
export function parsePasswordList(text: string, usernames: readonly string[] = []): PasswordRow[] {
  const lines = text.split('\n');
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? '')?.[1];
  if (declared) lines[0] = '';
  const delimiter = declared ?? separatorOf(lines);

  const problems: PasswordListError['problems'] = [];
  const rows: Row[] = [];
  for (const [index, line] of lines.entries()) {
    if (line.trim() === '') continue;
    const row = index + 1;
    if (rows.length + problems.length > passwordListLimits.rows) {
      throw new PasswordListError([
        { row, message: `a list holds at most ${passwordListLimits.rows} rows.` },
      ]);
    }
    const cells = cellsOf(line, delimiter);
    if (!cells)
      problems.push({
        row,
        message: 'a quote is not closed. Put the password in double quotes, and double each quote inside it.',
      });
    else if (cells.length > 0) rows.push({ row, cells });
  }

  const [first] = rows;
  const isAccount = (name: string = ''): boolean =>
    name !== 'username' && usernames.includes(name) && !rows.slice(1).some(({ cells }) => cells[0] === name);
  const header = isAccount(first?.cells[0]) ? undefined : columnsOf(first);
  const columns = header ?? { username: 0, password: 1, count: 2 };
  const named = delimiter === '\t' ? 'a tab' : `"${delimiter}"`;

  const seen = new Map<string, PasswordRow>();
  for (const { row, cells } of rows.slice(header ? 1 : 0)) {
    const username = cells[columns.username] ?? '';
    const password = cells[columns.password] ?? '';
    const earlier = seen.get(username);
    let message: string | undefined;
    if (cells.length > columns.count)
      message = `it has ${cells.length} values. If the password holds ${named}, put it in double quotes.`;
    else if (!username || !password)
      message = `it needs a username and a password, with ${named} between them.`;
    else if (Math.max(username.length, password.length) > passwordListLimits.characters)
      message = `a value is longer than ${passwordListLimits.characters} characters.`;
    else if (earlier && earlier.password !== password)
      message = `it gives the user of row ${earlier.row} another password. Keep one of the two.`;
    if (message) problems.push({ row, message });
    else if (!earlier) seen.set(username, { row, username, password });
  }
  if (problems.length > 0) throw new PasswordListError(problems.sort((a, b) => a.row - b.row).slice(0, 100));
  return [...seen.values()];
}
