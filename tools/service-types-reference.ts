import { readFileSync } from 'node:fs';
import { builtInTypeNames, registerBuiltInTypes } from '@roundcall/checks';
import { outputOptions } from '@roundcall/network';
import { ServiceRegistry, type ServiceTypeClass } from '@roundcall/core';
import { format, resolveConfig } from 'prettier';
import { z } from 'zod';
import { notesOf, type Notes } from './service-types-notes.js';

export const referencePath = 'docs/service-types.md';

type Shape = z.core.JSONSchema.JSONSchema;

const shapeOf = (schema: z.ZodType): Shape => z.toJSONSchema(schema, { io: 'input' });
const code = (value: unknown): string => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
const shared = shapeOf(z.object(outputOptions));

function table(head: string[], rows: string[][]): string {
  const lines = [head, head.map(() => '---'), ...rows];
  return lines
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

function valuesOf(shape: Shape): string {
  if (shape.const !== undefined) return code(shape.const);
  if (shape.enum) return shape.enum.map(code).join(', ');
  if (shape.anyOf) return shape.anyOf.map(valuesOf).join(', ');
  const words: Record<string, string> = {
    string: 'text',
    integer: 'number',
    boolean: '`true`, `false`',
    array: 'list',
    object: 'map',
  };
  return [shape.type]
    .flat()
    .map((type) => words[String(type)] ?? type ?? 'any')
    .join(', ');
}

function optionsTable(shape: Shape, skip: (name: string) => boolean = () => false): string {
  const rows = Object.entries((shape.properties ?? {}) as Record<string, Shape>)
    .filter(([name]) => !skip(name))
    .map(([name, option]) => {
      if (!option.description) throw new Error(`The option ${name} needs a description.`);
      const fallback = shape.required?.includes(name)
        ? 'required'
        : option.default === undefined
          ? ''
          : code(option.default);
      return [code(name), valuesOf(option), fallback, option.description];
    });
  return rows.length > 0 ? table(['Option', 'Values', 'Default', 'Meaning'], rows) : '';
}

function portOf({ defaultPort, needsPort }: ServiceTypeClass): string {
  if (typeof defaultPort !== 'function') return needsPort ? 'required' : String(defaultPort ?? '');
  const [plain, secure] = [false, true].map((tls) => defaultPort({ tls } as never));
  return plain === secure ? String(plain) : `${plain}; ${secure} with TLS`;
}

function section(name: string, type: ServiceTypeClass, { passes, more }: Notes, twin?: string): string[] {
  const facts = [`It passes when ${passes}.`];
  if (type.needsCredentials) facts.push('It needs `credentials`.');
  for (const { commands, debianPackage } of type.tools)
    facts.push(
      `Workers need the ${code(commands[0])} program, from Debian's ${code(debianPackage)} package.`,
    );
  if (twin) return [`## ${name}`, `${facts.join(' ')} Its options are those of [${twin}](#${twin}).`, more];

  const shape = type.optionsSchema ? shapeOf(type.optionsSchema) : {};
  const options = (shape.properties ?? {}) as Record<string, Shape>;
  const hasOutput = Object.keys(outputOptions).every((option) => option in options);
  if (hasOutput) facts.push('It takes the [output options](#output-options).');
  const isShared = (option: string): boolean =>
    hasOutput && JSON.stringify(options[option]) === JSON.stringify(shared.properties?.[option]);
  const nested = Object.entries(options).flatMap(([option, { items }]) => {
    const entry = items as Shape | undefined;
    if (!entry?.properties) return [];
    const repeated = Object.keys(entry.properties).filter((key) => key in options);
    return [
      `An entry of ${code(option)} takes ${repeated.map(code).join(', ')}, and:`,
      optionsTable(entry, (key) => key in options),
    ];
  });
  return [`## ${name}`, facts.join(' '), optionsTable(shape, isShared), ...nested, more];
}

/** The text of docs/service-types.md. */
export async function serviceTypesReference(): Promise<string> {
  registerBuiltInTypes();
  const types = builtInTypeNames.flatMap((name) => {
    const type = ServiceRegistry.get(name);
    return type ? [{ name, type, note: notesOf(name) }] : [];
  });
  const overview = table(
    ['Type', 'Default port', 'Tested against'],
    types.map(({ name, type, note }) => [`[${name}](#${name})`, portOf(type), note.testedAgainst]),
  );
  const parts = [
    readFileSync('libs/checks/reference.md', 'utf8')
      .replace('{{types}}', () => overview)
      .replace('{{output options}}', () => optionsTable(shared)),
    ...types.flatMap(({ name, type, note }, index) => {
      const twin = types.slice(0, index).find((other) => other.type.optionsSchema === type.optionsSchema);
      return section(name, type, note, twin?.name);
    }),
  ];
  return format(parts.filter(Boolean).join('\n\n'), {
    ...(await resolveConfig(referencePath)),
    parser: 'markdown',
  });
}
