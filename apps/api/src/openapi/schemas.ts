import { z, type ZodType } from 'zod';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** zod's descriptions without its ids, so that nothing in a request is moved to `components`. */
class Unnamed extends z.core.$ZodRegistry<z.GlobalMeta> {
  override get(schema: z.core.$ZodType): z.GlobalMeta {
    const { id, ...rest } = z.globalRegistry.get(schema) ?? {};
    return rest;
  }
}

/** Turns zod's schemas into the document's, and gathers those that have an `id` under `components`. */
export class Schemas {
  readonly named: Record<string, JsonSchema> = {};

  /** A request's is written out in place, where generators know that a field with a default may be left out. */
  ofRequest(schema: ZodType, subject: string): JsonSchema {
    return this.convert(schema, 'input', subject);
  }

  /** A reply that has no name of its own gets `name`. */
  ofReply(schema: ZodType, name: string): JsonSchema {
    const converted = this.convert(schema, 'output', name);
    if (converted.$ref) return converted;
    this.named[name] = converted;
    return { $ref: `#/components/schemas/${name}` };
  }

  private convert(schema: ZodType, io: 'input' | 'output', subject: string): JsonSchema {
    // Inside an object, the schema itself is treated like any of its parts.
    const whole = z.toJSONSchema(z.object({ schema }), {
      io,
      unrepresentable: 'any',
      metadata: io === 'input' ? new Unnamed() : z.globalRegistry,
      override({ jsonSchema }): void {
        // A later release may add fields to a reply.
        if (io === 'output' && jsonSchema.additionalProperties === false)
          delete jsonSchema.additionalProperties;
      },
    });
    // zod makes up names for schemas that hold themselves.
    const nameOf = (id: string): string => (id.startsWith('__schema') ? `${subject}Part${id.slice(8)}` : id);
    const { properties, $defs = {} } = JSON.parse(JSON.stringify(whole), (key, value: unknown) =>
      key === '$ref' && typeof value === 'string'
        ? `#/components/schemas/${nameOf(value.replace('#/$defs/', ''))}`
        : value,
    ) as JsonSchema;
    for (const [id, { id: _, ...definition }] of Object.entries($defs)) {
      const known = (this.named[nameOf(id)] ??= definition);
      if (JSON.stringify(known) !== JSON.stringify(definition))
        throw new Error(`Two schemas have the id ${id}.`);
    }
    return properties?.schema as JsonSchema;
  }
}
