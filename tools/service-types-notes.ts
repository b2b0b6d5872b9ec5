import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseDocument, type YAMLMap } from 'yaml';

const folder = 'libs/checks/src';

/** What a type's `NAME.md` says of it beyond its schema. */
export interface Notes {
  /** Completes "It passes when …". */
  passes: string;
  testedAgainst: string;
  /** A service of this type, with its comments. */
  example: YAMLMap;
  /** Markdown that follows the options. */
  more: string;
}

export function notesOf(name: string): Notes {
  const file = readdirSync(folder, { recursive: true, encoding: 'utf8' }).find(
    (path) => basename(path) === `${name}.md`,
  );
  if (!file) throw new Error(`Add ${folder}/${name}/${name}.md, which describes the type.`);
  const [, head = '', more = ''] =
    /^---\n(.*?)\n---\n(.*)$/s.exec(readFileSync(join(folder, file), 'utf8')) ?? [];
  const fields = parseDocument(head);
  const field = <Value>(key: string): Value => {
    if (!fields.has(key)) throw new Error(`${folder}/${file} needs "${key}" in its front matter.`);
    return fields.get(key) as Value;
  };
  return {
    passes: field('passes'),
    testedAgainst: field('testedAgainst'),
    example: field('example'),
    more: more.trim(),
  };
}
