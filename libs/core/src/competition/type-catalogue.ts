import { z, type ZodType } from 'zod';
import { isBuiltIn, ServiceRegistry } from '../service-types/registry.js';
import { entryOf, type TypeFacts } from './competition.js';
import type { Shape } from '@roundcall/input/yaml';

export interface KnownType {
  name: string;
  facts: TypeFacts;
  schema?: ZodType;
  shape: Shape;
  delegates?(options: never): Record<string, Record<string, unknown>>;
}

/** The types that a competition may use: those registered here, and those that an earlier `apply` described. */
export class TypeCatalogue {
  private readonly known = new Map<string, KnownType>();

  constructor(private readonly stored: Record<string, TypeFacts> = {}) {}

  names(): string[] {
    return [...new Set([...ServiceRegistry.names(), ...Object.keys(this.stored)])];
  }

  find(written: string): KnownType | undefined {
    const names = this.names();
    const name = names.includes(written)
      ? written
      : names.find((other) => other.toLowerCase() === written.toLowerCase());
    if (name === undefined) return undefined;
    if (!this.known.has(name)) this.known.set(name, this.describe(name));
    return this.known.get(name);
  }

  /** The facts to store: every plugin type, so that staff can add its services later, and the built-in ones in use. */
  factsFor(used: readonly string[]): Record<string, TypeFacts> {
    const plugins = this.names().filter((name) => !isBuiltIn(name));
    const types = [...plugins, ...used].flatMap((name) => this.find(name) ?? []);
    return Object.fromEntries(types.map(({ name, facts }) => [name, facts]));
  }

  private describe(name: string): KnownType {
    const type = ServiceRegistry.get(name);
    if (!type) {
      const facts = entryOf(this.stored, name) as TypeFacts;
      return {
        name,
        facts,
        shape: facts.options ?? {},
        schema: facts.options && z.fromJSONSchema(facts.options as z.core.JSONSchema.BaseSchema),
      };
    }
    const { kind, needsCredentials, needsPort, tools, optionsSchema: schema, delegates } = type;
    const builtIn = isBuiltIn(name);
    const options = schema && z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
    const facts = {
      kind,
      builtIn,
      needsCredentials,
      needsPort,
      tools,
      options: builtIn ? undefined : options,
    };
    return { name, facts, schema, shape: (options ?? {}) as Shape, delegates };
  }
}
