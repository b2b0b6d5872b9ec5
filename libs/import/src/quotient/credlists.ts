import { existsSync } from 'node:fs';
import { join, win32 } from 'node:path';
import { InputError, readTextFile, suggest } from '@roundcall/input';
import type { Credentials } from '@roundcall/core';
import { parsePasswordList, PasswordListError, passwordListLimits } from '@roundcall/core/pools';
import { freeName } from '../converted.js';
import type { Section } from '../section.js';

/** Reads a file that the configuration names, from Quotient's folder for it or from beside the configuration. */
export function readCompanion(
  folder: string,
  subfolder: string,
  at: Section,
  key: string,
): string | undefined {
  const name = win32.basename(at.needed(key));
  if (!name) return undefined;
  const usual = join(folder, subfolder, name);
  try {
    return readTextFile(
      !existsSync(usual) && existsSync(join(folder, name)) ? join(folder, name) : usual,
      passwordListLimits.bytes,
      (line, sentence) => at.changed(`${name}:${line}: ${sentence}`),
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return void at.refuse(error.message, key);
  }
}

function rowsOf(text: string, file: string, at: Section): Credentials[] {
  // Quotient knows no header, so a first row of "user,password" is an account.
  const first = /[^\s",;:]+/.exec(text)?.[0] ?? '';
  try {
    const rows = parsePasswordList(
      text,
      (row, sentence) => at.changed(`${file}:${row}: ${sentence}`),
      first.toLowerCase() === 'username' ? [] : [first],
    );
    const lines = text.split('\n');
    const above = lines.slice(0, (rows[0]?.row ?? Infinity) - 1);
    if (above.some((line) => /\w/.test(line) && !/^"?sep=/i.test(line)))
      at.lost(`The first row of ${file}, which reads as a header.`);
    if (rows.some(({ row }) => /^[^"]*(, | ,)[^"]*$|^ | $/.test(lines[row - 1]?.slice(0, 2100) ?? '')))
      at.changed(
        `Spaces around the values in ${file} are left out. If one belongs to a password, put that in double quotes.`,
      );
    return rows.map(({ username, password }) => ({ username, password }));
  } catch (error) {
    if (!(error instanceof PasswordListError)) throw error;
    for (const { row, message } of error.problems)
      at.refuse(`In row ${row} of ${file}, ${message}`, 'CredlistPath');
    return [];
  }
}

/** The credlists as pools. */
export class Credlists {
  readonly pools = new Map<string, Credentials[]>();
  /** A check may name a list by its name or its file. */
  private readonly names = new Map<string, string>();
  private readonly derived = new Map<string, string>();

  add(at: Section, name: string, rows: Credentials[], file: string = name): void {
    if (this.pools.has(name)) return at.lost(`The second credlist named "${name}".`);
    this.pools.set(name, rows);
    this.names.set(name, name);
    if (!this.names.has(file)) this.names.set(file, name);
  }

  /** The pool for a check. A service has one pool, so several lists make a new one. */
  poolFor(check: Section, wanted: readonly string[]): string | undefined {
    const named = wanted.flatMap((written) => {
      const name = this.names.get(written);
      if (name === undefined)
        check.refuse(
          `No credlist is named "${written}".${suggest(written, [...this.pools.keys()])}`,
          'CredLists',
        );
      else if (this.pools.get(name)?.length === 0)
        check.refuse(`The credlist "${name}" has no accounts.`, 'CredLists');
      return name ?? [];
    });
    const lists = [...new Set(named)];
    if (lists.length <= 1) return lists[0];

    const key = JSON.stringify(lists);
    const name =
      this.derived.get(key) ?? freeName(lists.join('+').slice(0, 90), (other) => this.pools.has(other));
    const entries = new Map<string, Credentials>();
    for (const { username, password } of lists.flatMap((list) => this.pools.get(list) ?? [])) {
      const earlier = entries.get(username);
      if (!earlier) entries.set(username, { username, password });
      else if (earlier.password !== password)
        check.lost(`The second password of "${username}", who is in two of the credlists.`, 'CredLists');
    }
    this.derived.set(key, name);
    this.pools.set(name, [...entries.values()]);
    check.changed(
      `The logins are in a pool of their own, "${name}". A team that changes a password in ${lists.join(' or ')} must submit it there too.`,
      'CredLists',
    );
    return name;
  }
}

export function readCredlists(settings: Section, folder: string): Credlists {
  const credlists = new Credlists();
  for (const list of settings.sections('Credlist')) {
    const path = list.text('CredlistPath') ?? '';
    const file = win32.basename(path);
    const name = (list.subject = list.text('CredlistName') || path || 'unnamed');
    list.drop('CredlistExplainText', 'the page for password changes has its own help.');
    const read = (): Credentials[] =>
      rowsOf(readCompanion(folder, 'credlists', list, 'CredlistPath') ?? '', file, list);
    credlists.add(
      list,
      name,
      list.attempt(read, 'Its pool is written empty: list its accounts there.').value,
      file,
    );
  }
  return credlists;
}
