import type { Document, Node } from 'yaml';
import { literalTag } from './literal-text.js';
import type { Path, Problem } from '../errors/problems.js';
import { maxDepth, parseSyntax, tooDeep, yamlLibrary } from './syntax.js';

/** YAML with aliases and merges followed, in which every value keeps its line and its spelling. */
export type Tree = { line: number; size: number } & (
  | { kind: 'scalar'; value: unknown; text: string; literal?: boolean }
  | { kind: 'list'; items: Tree[] }
  | { kind: 'map'; entries: Map<string, { line: number; tree: Tree }> }
);

const maxValues = 2_000_000;
// Aliases may make a file this many times its own size, beyond a first allowance.
const maxGrowth = 10;
const allowedCharacters = 32 * 2 ** 20;

class Refusal extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** A file with errors has a tree only if they leave the rest of it readable. */
export function readTree(text: string): { tree?: Tree; document?: Document; errors: Problem[] } {
  const { isAlias, isMap, isScalar, isSeq } = yamlLibrary();
  const errors = new Map<number, Problem>();
  const report = (line: number, message: string): void => {
    if (!errors.has(line) && errors.size < 100) errors.set(line, { line, path: '', message });
  };
  const { document, lineAt } = parseSyntax(text, report);
  if (errors.size > 0) return { errors: [...errors.values()] };

  const anchors = new Map<string, Tree>();
  const heights = new WeakMap<Tree, number>();
  const maxSize = Math.max(allowedCharacters, text.length * maxGrowth);

  function convert(node: Node | null, depth: number, fallbackLine: number): Tree {
    const line = node?.range ? lineAt(node.range[0]) : fallbackLine;
    if (depth > maxDepth) throw new Refusal(line, tooDeep);
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target)
        throw new Refusal(
          line,
          'This alias has no finished anchor before it. If it is text that starts with "*", put it in quotes.',
        );
      if (depth + (heights.get(target) ?? 0) > maxDepth) throw new Refusal(line, tooDeep);
      return target;
    }
    const tree = build(node, depth, line);
    const children =
      tree.kind === 'scalar'
        ? []
        : tree.kind === 'list'
          ? tree.items
          : [...tree.entries.values()].map((entry) => entry.tree);
    for (const child of children) tree.size += child.size;
    if (children.length > 0)
      heights.set(tree, 1 + children.reduce((most, child) => Math.max(most, heights.get(child) ?? 0), 0));
    if (tree.size > maxSize)
      throw new Refusal(line, 'The aliases here expand to too much data. Use fewer of them.');
    // Otherwise a password such as &abc would silently be no value at all.
    if (node?.anchor && tree.kind === 'scalar' && tree.value === null && tree.text === '')
      report(line, 'A value that starts with "&" needs quotes.');
    if (node?.anchor) anchors.set(node.anchor, tree);
    return tree;
  }

  function build(node: Node | null, depth: number, line: number): Tree {
    const size = allowedCharacters / maxValues;
    if (isSeq(node))
      return {
        kind: 'list',
        line,
        size,
        items: node.items.map((item) => convert(item as Node, depth + 1, line)),
      };
    if (!isMap(node)) {
      const spelling = isScalar(node) ? (node.source ?? String(node.value)) : '';
      return {
        kind: 'scalar',
        line,
        size: size + spelling.length,
        value: isScalar(node) ? node.value : null,
        text: spelling,
        literal: node?.tag === literalTag,
      };
    }
    // YAML reads a bare `{team+100}` as a map with one key and no value.
    const source =
      node.flow && node.range && node.range[1] - node.range[0] < 200
        ? text.slice(node.range[0], node.range[1])
        : '';
    if (/^\{(team(\+\d+)?(:0\d)?|info\.[\w.-]+)\}$/.test(source))
      return { kind: 'scalar', line, size, value: source, text: source };

    const entries = new Map<string, { line: number; tree: Tree }>();
    const merged: Tree[] = [];
    for (const pair of node.items) {
      const key = convert(pair.key as Node, depth + 1, line);
      const tree = convert(pair.value as Node | null, depth + 1, key.line);
      if (key.kind !== 'scalar' || key.text === '__proto__')
        report(key.line, 'This key must be a plain name.');
      else if (key.text === '<<') merged.push(...(tree.kind === 'list' ? tree.items : [tree]));
      else if (entries.has(key.text))
        report(
          key.line,
          `The key "${key.text}" is also on line ${entries.get(key.text)?.line}. Keep one of the two.`,
        );
      else entries.set(key.text, { line: key.line, tree });
    }
    for (const other of merged) {
      if (other.kind !== 'map') report(line, '"<<" merges maps only.');
      else for (const [key, entry] of other.entries) if (!entries.has(key)) entries.set(key, entry);
    }
    return { kind: 'map', line, size, entries };
  }

  try {
    return { tree: convert(document.contents, 0, 1), document, errors: [...errors.values()] };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { errors: [{ line: error.line, path: '', message: error.message }] };
  }
}

function step(tree: Tree, key: PropertyKey): { line: number; tree: Tree } | undefined {
  if (tree.kind === 'list') {
    const item = tree.items[Number(key)];
    return item && { line: item.line, tree: item };
  }
  if (tree.kind !== 'map') return undefined;
  const name = String(key);
  return (
    tree.entries.get(name) ??
    [...tree.entries].find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1]
  );
}

/** The tree at a path, and the line of as much of the path as exists. */
export function locate(root: Tree, path: Path): { line: number; tree?: Tree } {
  let place = { line: root.line, tree: root };
  for (const key of path) {
    const next = step(place.tree, key);
    if (!next) return { line: place.line };
    place = next;
  }
  return place;
}
