import type { ZodType } from 'zod';
import type { Check } from './check.js';
import { fault } from './faults.js';
import { pickFrom } from './pick.js';
import type { ServiceTypeClass } from './service-type.js';

type Options = Record<string, unknown>;

/** The options with this round's entry of `oneOf` laid over them. */
export function pickOptions({ options, seed, service }: Check): Options {
  if (!Array.isArray(options.oneOf)) return options;
  const { oneOf, ...shared } = options;
  return { ...shared, ...pickFrom(seed, `oneOf:${service}`, oneOf as Options[]) };
}

/** A multi-protocol service holds the options of all its protocols, so each takes only those it knows. */
export function optionsKnownTo(schema: ZodType | undefined, options: Options): Options {
  const shape = (schema as { shape?: Options } | undefined)?.shape;
  return shape
    ? Object.fromEntries(Object.entries(options).filter(([key]) => Object.hasOwn(shape, key)))
    : options;
}

export function parseOptions(name: string, type: ServiceTypeClass, options: Options): unknown {
  if (!type.optionsSchema) return options;
  const parsed = type.optionsSchema.safeParse(options);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(
    ({ path, message }) => `${path.join('.') || 'options'}: ${message}`,
  );
  throw fault('contract', `The options do not fit the type ${name}. ${problems.join('; ')}`);
}

export function defaultPortOf({ defaultPort }: ServiceTypeClass, options: unknown): number {
  return typeof defaultPort === 'function' ? defaultPort(options as never) : (defaultPort ?? 0);
}
