import { resolve } from 'node:path';
import { suggest } from '../errors/nearest.js';
import type { Path, Problems } from '../errors/problems.js';
import type { Tree } from './yaml-tree.js';

/** The parts of JSON Schema that tell how to read a value. */
export interface Shape {
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  anyOf?: Shape[];
  oneOf?: Shape[];
  items?: Shape;
  /** Ours: a list whose first entry names a program. */
  startsWithPath?: boolean;
  properties?: Record<string, Shape>;
  additionalProperties?: Shape | boolean;
}

export interface Reading {
  problems: Problems;
  folder: string | undefined;
  /** Undefined where the file must not reach into the environment. */
  env: Record<string, string | undefined> | undefined;
}

const booleans = new Map(
  Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }),
);

function branchesOf(shape: Shape): Shape[] {
  return (shape.anyOf ?? shape.oneOf)?.flatMap(branchesOf) ?? [shape];
}

const allows = (shape: Shape, type: string): boolean => [shape.type].flat().includes(type);

function readScalar(value: unknown, text: string, branches: Shape[]): unknown {
  const some = (type: string): boolean => branches.some((branch) => allows(branch, type));
  const wantsNumber = some('number') || some('integer');
  const wantsText = branches.some(
    (branch) => allows(branch, 'string') && !branch.enum && branch.const === undefined,
  );
  const lower = text.trim().toLowerCase();

  if (branches.every((branch) => branch.type === undefined)) {
    // With no schema to ask, a value is a number only if that loses nothing of its spelling.
    return typeof value === 'boolean' || value === null || String(value) === text ? value : text;
  }
  if (value === null && (text === '' || !wantsText)) return undefined;
  const choices = branches
    .flatMap((branch) => branch.enum ?? [branch.const])
    .filter((choice) => typeof choice === 'string');
  const choice =
    choices.find((name) => name === text) ?? choices.find((name) => name.toLowerCase() === lower);
  if (choice !== undefined) return choice;
  if (some('boolean') && booleans.has(lower) && (!wantsText || typeof value === 'boolean'))
    return booleans.get(lower);
  if (wantsNumber && typeof value === 'number')
    return wantsText && String(value) !== text && !some('integer') ? text : value;
  if (wantsNumber && !wantsText && /^-?\d+(\.\d+)?$/.test(lower)) return Number(lower);
  return some('string') ? text : value;
}

/** Turns YAML into the types that a schema asks for, so that `007` is text for a password and 7 for a port. */
export function readValue(tree: Tree, shape: Shape, path: Path, reading: Reading): unknown {
  const branches = branchesOf(shape);
  if (tree.kind === 'list') {
    const items = branches.find((branch) => allows(branch, 'array'))?.items ?? {};
    const list = tree.items.map((item, index) => readValue(item, items, [...path, index], reading));
    // Paths are relative to the file, whose folder a worker does not know.
    const [first] = list;
    if (shape.startsWithPath && reading.folder && typeof first === 'string' && /^\.\.?\//.test(first))
      list[0] = resolve(reading.folder, first);
    return list;
  }
  if (tree.kind === 'scalar') {
    const name = /^\$\{([A-Za-z_]\w*)\}$/.exec(tree.text)?.[1];
    if (!name || !reading.env || tree.literal) return readScalar(tree.value, tree.text, branches);
    const text = reading.env[name];
    if (text !== undefined) return readScalar(text, text, branches);
    reading.problems.add(
      path,
      `reads the environment variable ${name}, which is not set. Set it, or write the value here.`,
    );
    return tree.text;
  }

  const objects = branches.filter((branch) => allows(branch, 'object'));
  const properties: Record<string, Shape> = Object.assign({}, ...objects.map((branch) => branch.properties));
  const known = Object.keys(properties);
  const closed = objects.length > 0 && objects.every((branch) => branch.additionalProperties === false);
  const others =
    objects.map((branch) => branch.additionalProperties).find((other) => typeof other === 'object') ?? {};
  const result: Record<string, unknown> = {};
  for (const [written, entry] of tree.entries) {
    const alike = (name: string): boolean =>
      name.toLowerCase() === written.toLowerCase() && !tree.entries.has(name);
    const key = Object.hasOwn(properties, written) ? written : closed ? known.find(alike) : undefined;
    if (key === undefined && closed) {
      reading.problems.add(path, `has no key "${written}".${suggest(written, known)}`, [...path, written]);
      continue;
    }
    const free =
      /^(user_?name|pass(word)?)$/i.test(written) && branchesOf(others).every((branch) => !branch.type)
        ? { type: 'string' }
        : others;
    const value = readValue(
      entry.tree,
      (key !== undefined && properties[key]) || free,
      [...path, key ?? written],
      reading,
    );
    if (value !== undefined) result[key ?? written] = value;
  }
  return result;
}
