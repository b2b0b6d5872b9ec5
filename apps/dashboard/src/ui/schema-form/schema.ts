/** The parts of JSON Schema that a form is made from. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  enum?: unknown[];
  const?: unknown;
  anyOf?: Schema[];
  oneOf?: Schema[];
  maxLength?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
}

export type Values = Record<string, unknown>;
export type Kind = 'value' | 'list' | 'map';

export const kindOf = (value: unknown): Kind =>
  Array.isArray(value) ? 'list' : typeof value === 'object' && value !== null ? 'map' : 'value';

function branchesOf(schema: Schema): Schema[] {
  const types = [schema.type].flat();
  return (schema.anyOf ?? schema.oneOf)?.flatMap(branchesOf) ?? types.map((type) => ({ ...schema, type }));
}

const choicesOf = (branch: Schema): unknown[] | undefined =>
  branch.type === 'boolean'
    ? [true, false]
    : (branch.enum ?? (branch.const === undefined ? undefined : [branch.const]));

/** The kinds of value that a schema allows, each with the branches that allow it. */
export function kindsOf(schema: Schema): Map<Kind, Schema[]> {
  const kinds = new Map<Kind, Schema[]>();
  const add = (kind: Kind, branch: Schema): unknown => kinds.set(kind, [...(kinds.get(kind) ?? []), branch]);
  for (const branch of branchesOf(schema)) {
    if (branch.type === undefined && !choicesOf(branch))
      for (const kind of ['value', 'list', 'map'] as const) add(kind, {});
    else if (branch.type !== 'null')
      add(branch.type === 'array' ? 'list' : branch.type === 'object' ? 'map' : 'value', branch);
  }
  return kinds;
}

/** Every value that these branches allow, if they allow only a few. */
export function fixedChoices(branches: Schema[]): unknown[] | undefined {
  const lists = branches.map(choicesOf);
  return lists.every((list) => list !== undefined) ? lists.flat() : undefined;
}

/** What typed text stands for. It stays text wherever a number would lose its spelling, as 007 would. */
export function valueOfText(text: string, branches: Schema[]): unknown {
  if (text === '') return undefined;
  const allows = (...types: string[]): boolean =>
    branches.some(({ type }) => type === undefined || types.includes(String(type)));
  if (allows('number', 'integer') && Number.isFinite(Number(text)) && String(Number(text)) === text)
    return Number(text);
  return allows('boolean') && (text === 'true' || text === 'false') ? text === 'true' : text;
}

/** One map schema for several, of which the value must fit any. */
export function joinMaps(branches: Schema[]): Schema {
  const [first = {}, ...others] = branches;
  if (others.length === 0) return first;
  const properties: Record<string, Schema> = {};
  for (const [key, schema] of branches.flatMap((branch) => Object.entries(branch.properties ?? {})))
    properties[key] = Object.hasOwn(properties, key)
      ? { ...schema, anyOf: [properties[key] ?? {}, schema] }
      : schema;
  return { properties };
}

/** "shortName" becomes "Short name". */
export function titleOf(key: string): string {
  const words = key
    .replace(/(?<=[a-z])(?=[A-Z])|_/g, ' ')
    .toLowerCase()
    .replace(/\b(sla|tls|url|dn|ssl|ca|oid|sha256)\b/g, (word) => word.toUpperCase());
  return words.charAt(0).toUpperCase() + words.slice(1);
}
