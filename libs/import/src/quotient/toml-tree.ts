import type { Problem } from '@roundcall/input';
import { blameOddSpaces, markdownFence, type Tree } from '@roundcall/input/yaml';
import { parse, TomlDate, TomlError } from 'smol-toml';

const maxDepth = 32;

// A table's header, a key, and the strings and comments in which neither counts.
const tokens = new RegExp(
  [
    /^[ \t]*(?<open>\[\[?)(?<table>[\w. \t-]+)\]/,
    /^[ \t]*(?<key>[\w-]+)[ \t]*=/,
    /"""[^"\\]*(?:(?:\\[^]|"(?!""))[^"\\]*)*"{0,5}/,
    /'''[^]*?(?:'{3,5}|(?![^]))/,
    /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?/,
    /'[^'\n]*'?/,
    /#.*|\n/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gm',
);

/**
 * Puts the headers in lower case, so that `[[box.web]]` belongs to the `[[Box]]` above it,
 * and finds the line of each table and key, which the parser does not keep.
 */
function outline(text: string): { folded: string; lines: Map<string, number> } {
  const lines = new Map<string, number>();
  const counts = new Map<string, number>();
  let line = 1;
  let place = '';
  const folded = text.replace(tokens, (token, open?: string, table?: string, key?: string) => {
    if (key) lines.set(`${place}/${key.toLowerCase()}`, line);
    if (!table) {
      line += token.split('\n').length - 1;
      return token;
    }
    const names = table.toLowerCase().split('.', maxDepth + 1);
    place = '';
    for (const [index, name] of names.entries()) {
      place += `/${name.trim()}`;
      if (!lines.has(place)) lines.set(place, line);
      if (open === '[[' && index === names.length - 1) counts.set(place, (counts.get(place) ?? -1) + 1);
      if (counts.has(place)) place += `/${counts.get(place)}`;
    }
    lines.set(place, line);
    return token.toLowerCase();
  });
  return { folded, lines };
}

export function readToml(text: string): { tree?: Tree; errors: Problem[] } {
  const { folded, lines } = outline(text);
  const errors: Problem[] = [];

  function convert(value: unknown, place: string, outerLine: number, depth: number): Tree {
    const line = lines.get(place) ?? outerLine;
    const inner = (key: string | number, item: unknown): Tree =>
      convert(item, `${place}/${String(key).toLowerCase()}`, line, depth + 1);
    if (depth > maxDepth)
      errors.push({ line, path: '', message: `This is nested deeper than ${maxDepth} levels. Flatten it.` });
    if (typeof value !== 'object' || value === null || value instanceof TomlDate || depth > maxDepth)
      return {
        kind: 'scalar',
        line,
        size: 0,
        value,
        text:
          value instanceof TomlDate ? value.toISOString() : typeof value === 'object' ? '' : String(value),
      };
    if (Array.isArray(value))
      return { kind: 'list', line, size: 0, items: value.map((item, index) => inner(index, item)) };
    const entries = Object.entries(value).map(([key, item]) => {
      const tree = inner(key, item);
      return [key, { line: tree.line, tree }] as const;
    });
    return { kind: 'map', line, size: 0, entries: new Map(entries) };
  }

  try {
    return { tree: convert(parse(folded, { maxDepth }), '', 1, 0), errors };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may show a password.
    const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
    const message = text.split('\n')[error.line - 1]?.startsWith('```')
      ? markdownFence
      : `This is not valid TOML: ${reason}. Text needs straight quotes, and a key may appear once.`;
    return { errors: blameOddSpaces([{ line: error.line, path: '', message }], text) };
  }
}
