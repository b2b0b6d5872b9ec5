import type { z, ZodType } from 'zod';
import type { Role } from '@roundcall/core/competition';

/** A route's one definition, which the server, the pages and the OpenAPI document all use. */
export interface RouteRule {
  summary: string;
  /** Staff may call every route. `team` is a blue user of the team in the path's `:team`. */
  allow: 'anyone' | readonly (Role | 'team')[];
  query?: ZodType;
  body?: ZodType;
  /** The JSON of a reply that succeeds, or of a stream's events. `.meta({ id })` names a part in the document. */
  reply?: ZodType;
  /** A type of text that may be sent in place of the JSON body. */
  alsoTakes?: string;
  /** The body's fields may also come as multipart, beside any number of `files`. */
  files?: boolean;
  /** The type of the reply, if it is not JSON. */
  gives?: string;
}

/** Routes by their method and their path under /api/v1. */
export function defineRoutes<const Rules extends Record<`${string} /${string}`, RouteRule>>(
  rules: Rules,
): Rules {
  return rules;
}

/** The types of what a client sends and gets. A query's numbers travel as text. */
export type TypesOf<Rules> = {
  [Name in keyof Rules]: {
    reply: Rules[Name] extends { reply: infer Schema } ? z.output<Schema> : unknown;
  } & (Rules[Name] extends { body: infer Schema } ? { body: z.input<Schema> } : unknown) &
    (Rules[Name] extends { query: infer Schema }
      ? { query: { [Key in keyof z.input<Schema>]: z.input<Schema>[Key] | number } }
      : unknown);
};
