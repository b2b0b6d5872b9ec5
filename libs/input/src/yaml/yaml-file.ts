import type { Document } from 'yaml';
import { InputError } from '../errors/input-error.js';
import { readTextFile } from '../text-file.js';
import { yamlLibrary } from './syntax.js';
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

/** YAML reads the password 007 as the number 7. */
function isRespelt(key: string, value: unknown, text: string | undefined): boolean {
  const holdsText = /password|token|hostname|^(pass|user|username|dbname)$/.test(key);
  return holdsText && typeof value === 'number' && String(value) !== text;
}

/** So that the file, when it is written back, says what it said. */
function keepSpelling(document: Document): Document {
  const { isScalar, visit } = yamlLibrary();
  visit(document, {
    Pair(_, { key, value }) {
      if (isScalar(key) && isScalar(value) && isRespelt(String(key.value), value.value, value.source))
        Object.assign(value, { value: value.source, format: undefined });
    },
  });
  return document;
}

function dataOf(tree: Tree, key: string = ''): unknown {
  if (tree.kind === 'list') return tree.items.map((item) => dataOf(item));
  if (tree.kind === 'map')
    return Object.fromEntries([...tree.entries].map(([name, entry]) => [name, dataOf(entry.tree, name)]));
  return isRespelt(key, tree.value, tree.text) ? tree.text : tree.value;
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
    get document(): Document {
      return keepSpelling(document);
    },
    data: dataOf(tree),
    problem: (keys, message) => {
      const place = locate(tree, keys);
      return errorAt(place.tree?.line ?? place.line, message);
    },
  };
}
