import { optionsKnownTo, ServiceRegistry, ServiceType, type Service } from '@roundcall/core';
import { z } from 'zod';
import { quote } from '@roundcall/network';

const protocolSchema = z.strictObject({
  port: z.int().min(1).max(65_535).optional().describe("This protocol's port."),
  options: z
    .record(z.string(), z.unknown())
    .optional()
    .describe("This protocol's options, laid over the shared ones."),
});
type Protocol = z.infer<typeof protocolSchema>;

const ownOptions = {
  types: z
    .union(
      [z.array(z.string()).min(1), z.record(z.string(), protocolSchema.nullable())],
      'Give a list of types, or a map of types to their port and options.',
    )
    .describe('The types that a team may choose: a list of names, or a map of names to `{ port, options }`.'),
  choice: z.string().default('protocol').describe("The key of the team's `info` that names its choice."),
};

function protocolsOf(types: string[] | Record<string, Protocol | null>): [string, Protocol][] {
  return Array.isArray(types)
    ? types.map((name) => [name, {}])
    : Object.entries(types).map(([name, protocol]) => [name, protocol ?? {}]);
}

// Every other key is an option of the listed types, so their schemas judge it.
const schema = z.looseObject(ownOptions).superRefine(({ types }, context) => {
  for (const [name, { options = {} }] of protocolsOf(types)) {
    const type = ServiceRegistry.get(name);
    const complain = (message: string): void =>
      context.addIssue({ code: 'custom', path: ['types'], message });
    if (type?.kind === 'mass') complain(`${name} scores all teams at once, so a team cannot choose it.`);
    // A shared option that a type lacks is meant for another, but one of its own would be silently ignored.
    const known = optionsKnownTo(type?.optionsSchema, options);
    for (const key of Object.keys(options)) if (!(key in known)) complain(`${name} has no option "${key}".`);
  }
});
type Options = z.infer<typeof schema>;

export class Any extends ServiceType<Options> {
  static override kind = 'multi';
  static override optionsSchema = schema;
  static override delegates = ({
    types,
    choice,
    ...shared
  }: Options): Record<string, Record<string, unknown>> =>
    Object.fromEntries(protocolsOf(types).map(([name, { options }]) => [name, { ...shared, ...options }]));

  override resolveMulti(service: Service<Options>): string {
    const { types, choice } = service.options;
    const protocols = protocolsOf(types);
    const allowed = protocols.map(([name]) => name).join(', ');
    const chosen = Object.hasOwn(service.team.info, choice)
      ? String(service.team.info[choice] ?? '').trim()
      : '';
    if (!chosen)
      throw new Error(`Your team has not set "${choice}" to one of ${allowed}. Tell the staff your choice.`);
    const match = protocols.find(([name]) => name.toLowerCase() === chosen.toLowerCase());
    if (!match)
      throw new Error(
        `Your team chose ${quote(chosen)} for ${service.name}, which is not one of ${allowed}.`,
      );
    const [name, { port, options }] = match;
    service.port = port ?? service.port;
    service.options = { ...service.options, ...options };
    return name;
  }
}
