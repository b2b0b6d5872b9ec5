import { createRequire } from 'node:module';
import type * as Yaml from 'yaml';
import type { Problem } from '../errors/problems.js';

export const maxDepth = 32;
export const tooDeep = `This is nested deeper than ${maxDepth} levels. Flatten it.`;

const noBreakSpace = 'This line has a no-break space, as in text copied from a web page. Type a plain space.';
export const markdownFence = 'This line is a Markdown fence. Remove it, and the one that pairs with it.';
const needsQuotes = 'A value that starts with "!" needs quotes.';
// What comes along with copied text. The parser may take it for part of a key or a value.
const pasted = [
  [/^[ -]*(?:[\w.][\w.-]*:)?\u00a0/gm, noBreakSpace],
  [/^```/gm, markdownFence],
] as const;

/** Workers load this module and read no YAML, and an agent check's `fromYaml` cannot wait for an import. */
export function yamlLibrary(): typeof Yaml {
  return createRequire(import.meta.url)('yaml') as typeof Yaml;
}

function describeSyntax({ code, message }: Yaml.YAMLError, source: string): string {
  if (/:\u00a0|^ *\u00a0/.test(source)) return noBreakSpace;
  if (code === 'TAB_AS_INDENT' || /^ *\t/.test(source)) return 'A tab indents this line. Indent with spaces.';
  if (code === 'TAG_RESOLVE_FAILED') return needsQuotes;
  if (code === 'MULTIPLE_DOCS') return 'A second document starts here. Remove the "---".';
  if (code === 'RESOURCE_EXHAUSTION') return tooDeep;
  const hint = /\{(team|info\.)|\$\{/.test(source)
    ? 'Put a value that holds braces in quotes.'
    : 'Check the indentation, and quote a value that holds ": " or starts with a symbol.';
  // The parser quotes the text that it stopped at, which may be a password.
  return `This is not valid YAML: ${message.split(/: ["']|\n/)[0]}. ${hint}`;
}

/** The pasted signs that stand outside quoted and block text, where any character is the writer's own. */
function findPasted(text: string, document: Yaml.Document): { offset: number; message: string }[] {
  const found = pasted.flatMap(([sign, message]) =>
    [...text.matchAll(sign)].slice(0, 100).map(({ index }) => ({ offset: index, message })),
  );
  if (found.length === 0 || document.errors.length > 0) return found;
  const texts: Yaml.Range[] = [];
  yamlLibrary().visit(document, {
    Scalar: (_, { type, range }) => void (type !== 'PLAIN' && range && texts.push(range)),
  });
  return found.filter(({ offset }) => !texts.some(([start, end]) => start < offset && offset < end));
}

/** Parses the text, and reports what is wrong with its syntax in words that say how to mend it. */
export function parseSyntax(
  text: string,
  report: (line: number, message: string) => void,
): { document: Yaml.Document.Parsed; lineAt(offset?: number): number } {
  const { LineCounter, parseDocument } = yamlLibrary();
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, uniqueKeys: false });
  const lineAt = (offset: number = 0): number => Math.max(1, lineCounter.linePos(offset).line);

  const signs = findPasted(text, document);
  // A fence confuses the parser about every line after it.
  const fenced = signs.find(({ message }) => message === markdownFence);
  for (const { offset, message } of fenced ? [fenced] : signs) report(lineAt(offset), message);
  if (fenced) return { document, lineAt };
  for (const error of document.errors) {
    const line = lineAt(error.pos[0]);
    report(
      line,
      describeSyntax(error, text.slice(lineCounter.lineStarts[line - 1], lineCounter.lineStarts[line])),
    );
  }
  // An unknown tag is how YAML reads a password that starts with "!". Python's tools tag plain text.
  for (const { code, pos } of document.warnings)
    if (code === 'TAG_RESOLVE_FAILED' && !text.startsWith('!!python/', pos[0]))
      report(lineAt(pos[0]), needsQuotes);
  return { document, lineAt };
}

/** A value with an unseen space in it looks right, so an error on its line must name that cause. */
export function blameOddSpaces(problems: Problem[], text: string): Problem[] {
  const odd = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
  if (problems.length === 0 || !odd.test(text)) return problems;
  const lines = text.split('\n');
  return problems.map((problem) =>
    odd.test(lines[problem.line - 1] ?? '') && problem.message !== noBreakSpace
      ? { ...problem, message: `${noBreakSpace} As it stands, ${problem.message}` }
      : problem,
  );
}
