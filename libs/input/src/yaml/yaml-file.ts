import type { Document } from 'yaml';
import { InputError } from '../errors/input-error.js';
import { readTextFile } from '../text-file.js';
import { locate, readTree, type Tree } from './yaml-tree.js';

const maxBytes = 2 ** 20;

/** A file that is read without a schema. */
export interface YamlFile {
  text: string;
  /** For changing the file and keeping its comments. */
  document: Document;
  data: unknown;
  /** An error that names the line of the value at `keys`, or of the nearest one around it. */
  problem(keys: readonly (string | number)[], message: string): InputError;
}

function dataOf(tree: Tree, key: string = ''): unknown {
  if (tree.kind === 'list') return tree.items.map((item) => dataOf(item));
  if (tree.kind === 'map')
    return Object.fromEntries([...tree.entries].map(([name, entry]) => [name, dataOf(entry.tree, name)]));
  // YAML reads the password 007 as the number 7.
  const respelt = typeof tree.value === 'number' && String(tree.value) !== tree.text;
  return respelt && /password|token|hostname/.test(key) ? tree.text : tree.value;
}

export function readYamlFile(path: string): YamlFile {
  return parseYamlFile(readTextFile(path, maxBytes), path);
}

export function parseYamlFile(text: string, path: string): YamlFile {
  const { tree, document, errors } = readTree(text);
  const errorAt = (line: number, message: string): InputError =>
    new InputError(`${path}:${line}: ${message}`);
  const [error] = errors;
  if (error || !tree || !document)
    throw errorAt(error?.line ?? 1, error?.message ?? 'This is not valid YAML.');
  return {
    text,
    document,
    data: dataOf(tree),
    problem: (keys, message) => {
      const place = locate(tree, keys);
      return errorAt(place.tree?.line ?? place.line, message);
    },
  };
}
