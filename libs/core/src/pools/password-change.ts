import { decodeText, InputError, messageOf } from '@roundcall/input';
import type { Credentials } from '../service-types/service.js';
import { checkPasswordRows, PasswordListError, readPasswordRows, type OnDoubt } from './password-list.js';

const maxNamed = 10;

const fold = (name: string): string => name.normalize().toLowerCase();

/** Decodes an upload, and names the row of a byte that cannot be read. */
export function decodePasswordList(bytes: Uint8Array, onDoubt: OnDoubt): string {
  try {
    return decodeText(bytes, 'The list', onDoubt);
  } catch (error) {
    const [, row, message] = /^The list:(\d+): (.*)/.exec(messageOf(error)) ?? [];
    throw message ? new PasswordListError([{ row: Number(row), message }]) : error;
  }
}

/** Reads a team's new passwords, as text or as a list, for a pool that has these usernames. */
export function readPasswordChange(
  list: string | readonly Credentials[],
  usernames: readonly string[],
  onDoubt: OnDoubt = () => undefined,
): Credentials[] {
  const { rows, problems } =
    typeof list === 'string'
      ? readPasswordRows(list, usernames, onDoubt)
      : { rows: list.map((login, index) => ({ ...login, row: index + 1 })), problems: [] };

  const exact = new Set(usernames);
  // Another letter case or form of an accent will do, unless the pool itself tells two users apart by it.
  const folded = new Map<string, string | undefined>();
  for (const name of usernames) folded.set(fold(name), folded.has(fold(name)) ? undefined : name);
  const find = (name: string): string | undefined => (exact.has(name) ? name : folded.get(fold(name)));
  const known = usernames.slice(0, maxNamed).join(', ') + (usernames.length > maxNamed ? ' and more' : '');

  const matched = rows.flatMap(({ row, username: written, password }) => {
    const username = find(written);
    if (username !== undefined) return { row, username, password };
    // With swapped columns or a stray separator, the name holds a password, and must not be repeated.
    const who = /^[\p{L}\d._@\\-]{1,64}$/u.test(written) ? `"${written}"` : 'its user';
    const orHeader =
      row === rows[0]?.row && rows.length > 1 ? ' If this row is a header, write "username,password".' : '';
    const message =
      find(password) === undefined
        ? `${who} is not in this pool, which has ${known || 'no users'}.${orHeader}`
        : 'the username must come first, and the password second.';
    problems.push({ row, message });
    return [];
  });
  const logins = checkPasswordRows(matched, problems);
  if (logins.length === 0)
    throw new InputError(
      'The list has no passwords. Give a row of username,password for each one that changed.',
    );
  return logins.map(({ username, password }) => ({ username, password }));
}
