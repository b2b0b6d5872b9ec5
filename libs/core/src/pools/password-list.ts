import { InputError, readCsv } from '@roundcall/input';
import type { Credentials } from '../service-types/service.js';
import { columnsOf, looksLikeHeader } from './header.js';

export const passwordListLimits = { bytes: 1024 * 1024, rows: 10_000, characters: 1024 };

export interface PasswordRow extends Credentials {
  /** The line of the list, from 1. */
  row: number;
}

/** Told of a row that was read in a way that its writer may not have meant. */
export type OnDoubt = (row: number, sentence: string) => void;

/** Every problem of a list. No message repeats a row, since a row holds a password. */
export class PasswordListError extends InputError {
  constructor(readonly problems: { row: number; message: string }[]) {
    super(problems.map(({ row, message }) => `Row ${row}: ${message}`).join('\n'));
  }
}

const retitle = 'If it is a header, call the columns "username" and "password".';

const tooLong = (row: number): PasswordListError =>
  new PasswordListError([{ row, message: `a list holds at most ${passwordListLimits.rows} rows.` }]);

/** Why a login cannot be used, if it cannot. */
function faultOf({ username, password }: Credentials): string | undefined {
  if (Math.max(username.length, password.length) > passwordListLimits.characters)
    return `a value is longer than ${passwordListLimits.characters} characters.`;
  // A line break in a password would be a command of the team's own in FTP, POP3 or SMTP.
  if (/(?!\t)[\p{Cc}\p{Cs}]/u.test(username + password))
    return 'a value holds a control character. Remove it.';
  return undefined;
}

/** Refuses the whole list if anything is wrong with it. A row that is repeated exactly counts once. */
export function checkPasswordRows(
  rows: readonly PasswordRow[],
  found: PasswordListError['problems'] = [],
): PasswordRow[] {
  const problems = [...found];
  const seen = new Map<string, PasswordRow>();
  for (const entry of rows) {
    const earlier = seen.get(entry.username);
    const message =
      faultOf(entry) ??
      (earlier && earlier.password !== entry.password
        ? `it gives the user of row ${earlier.row} another password. Keep one of the two.`
        : undefined);
    if (message) problems.push({ row: entry.row, message });
    else if (!earlier) seen.set(entry.username, entry);
  }
  if (problems.length > 0) throw new PasswordListError(problems.sort((a, b) => a.row - b.row).slice(0, 100));
  return [...seen.values()];
}

/**
 * Splits decoded text into rows of username and password, and the problems of the other rows.
 * `usernames` are the accounts that may appear, which tells an account called "user" from a header.
 */
export function readPasswordRows(
  text: string,
  usernames: readonly string[],
  onDoubt: OnDoubt,
): { rows: PasswordRow[]; problems: PasswordListError['problems'] } {
  // One more may be a header.
  const {
    separator,
    rows: split,
    titles,
    unpaired,
    surplusRow,
  } = readCsv(text, passwordListLimits.rows + 1, (cells) => columnsOf(cells) !== undefined);
  if (surplusRow) throw tooLong(surplusRow);
  const problems = unpaired.map((row) => ({
    row,
    message: 'its quotes do not pair up. Put the password in double quotes, and double each quote inside it.',
  }));

  const [first] = split;
  const isAccount = (name: string = ''): boolean =>
    name !== 'username' && usernames.includes(name) && !split.slice(1).some(({ cells }) => cells[0] === name);
  const header = isAccount(first?.cells[0]) ? undefined : columnsOf(first?.cells ?? []);
  for (const { row, cells } of titles)
    if (cells.filter(Boolean).length > 1 || usernames.includes(cells[0] ?? ''))
      onDoubt(row, 'This row stands above the header, so it was read as a title and left out.');
  const below = split.slice(1).map(({ cells }) => cells[0] ?? '');
  const unknownHeader = first && !header && !isAccount(first.cells[0]) && looksLikeHeader(first.cells, below);
  if (unknownHeader) {
    if (first.cells.length > 2)
      throw new PasswordListError([
        { row: first.row, message: `it looks like a header, but its titles are not known. ${retitle}` },
      ]);
    onDoubt(first.row, `This row looks like a header, but was read as an account. ${retitle}`);
  }
  const columns = header ?? { username: 0, password: 1, count: 2 };
  const named = separator === '\t' ? 'a tab' : `"${separator}"`;
  // A spreadsheet pads every row alike. On some rows only, a last separator may be part of the password.
  const padded =
    separator === '\t' || (split.length > 1 && split.every(({ width }) => width === first?.width));

  const rows: PasswordRow[] = [];
  for (const { row, cells, width, endsInQuote } of split.slice(header ? 1 : 0)) {
    const username = cells[columns.username] ?? '';
    const password = cells[columns.password] ?? '';
    let message: string | undefined;
    if (cells.length > columns.count)
      message = `it has ${cells.length} values. If the password holds ${named}, put it in double quotes.`;
    else if (width > 1 && !username) message = 'its username is empty. Fill it in, or remove the row.';
    else if (width > 1 && !password) message = 'its password is empty. Fill it in, or remove the row.';
    else if (!username || !password)
      message = `it needs a username and a password, with ${named} between them.`;
    else if (width > columns.count && !padded && !endsInQuote)
      message = `it ends in ${named}. Remove that, or put the password in double quotes if it is part of it.`;
    if (message) problems.push({ row, message });
    else rows.push({ row, username, password });
  }
  const surplus = rows[passwordListLimits.rows];
  if (surplus) throw tooLong(surplus.row);
  return { rows, problems };
}

/** Reads a pool's own list, in which any username may appear. */
export function parsePasswordList(
  text: string,
  onDoubt: OnDoubt,
  usernames: readonly string[] = [],
): PasswordRow[] {
  const { rows, problems } = readPasswordRows(text, usernames, onDoubt);
  return checkPasswordRows(rows, problems);
}
