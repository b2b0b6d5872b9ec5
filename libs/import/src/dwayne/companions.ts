import { existsSync } from 'node:fs';
import { join, resolve, win32 } from 'node:path';
import { competitionLimits, type InjectDraft } from '@roundcall/core/competition';
import { InputError, readTextFile } from '@roundcall/input';
import { freeName } from '../converted.js';
import { Notes } from '../notes.js';
import { readToml } from '../quotient/toml-tree.js';
import { Section } from '../section.js';

/** Converts a file that may stand beside dwayne.conf. Its notes go to `main`, and a mistake in it stops nothing else. */
export function fromCompanion<Item>(
  main: Section,
  folder: string,
  name: string,
  convert: (root: Section) => Item[],
): Item[] {
  if (!existsSync(join(folder, name))) return [];
  const notes = new Notes(name);
  try {
    const text = readTextFile(join(folder, name), competitionLimits.bytes, (line, sentence) =>
      notes.add('changed', line, '', sentence),
    );
    const { tree, errors } = readToml(text);
    for (const { line, message } of errors) notes.refuse(line, message);
    const root = tree && new Section(tree, { notes, engine: main.engine, bareText: false });
    const items = root ? convert(root) : [];
    notes.stopIfRefused();
    root?.listUnread();
    for (const { kind, line, subjects, message } of notes.list())
      main[kind](`${[`${name}:${line}`, ...subjects].join(', ')}: ${message}`);
    return items;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    main.lost(`All of ${name}. ${error.message}`);
    return [];
  }
}

const spanText = (seconds: number | undefined): string | undefined =>
  seconds === undefined ? undefined : seconds % 60 === 0 ? `${seconds / 60}m` : `${seconds}s`;

export function injectsOf(root: Section, folder: string): InjectDraft[] {
  const names = new Set<string>();
  return root.sections('Inject').flatMap((at) => {
    const { value, failed } = at.attempt((): InjectDraft => {
      const title = (at.subject = at.needed('Title'));
      const slug = title
        .toLowerCase()
        .replace(/[^\p{L}\p{N}]+/gu, '-')
        .replace(/^-|-$/g, '')
        .slice(0, 80);
      const name = freeName(slug || 'inject', (other) => names.has(other));
      names.add(name);
      const file = win32.basename(at.text('File') ?? '');
      const path = file && resolve(folder, 'injects', file);
      const found = path !== '' && existsSync(path);
      if (file && !found) at.lost(`The file injects/${file}, which does not exist.`, 'File');
      return {
        name,
        title,
        text: at.text('Body') || undefined,
        files: found ? [path] : undefined,
        opens: spanText(at.span('Time')),
        due: spanText(at.span('Due') || undefined),
        closes: spanText(at.span('Closes') || undefined),
        points: at.integer('Points') ?? 0,
      };
    }, 'The inject is left out.');
    return failed ? [] : [value];
  });
}
