import { optionsKnownTo, ServiceRegistry, ServiceType, type Service } from '@roundcall/core';
import { z } from 'zod';
import { quote } from './network/index.js';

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
const schema = z.looseObject(ownOptions).superRefine(({ types, choice, ...shared }, context) => {
  const complain = (path: PropertyKey[], message: string): void =>
    context.addIssue({ code: 'custom', path, message });
  const unused = new Set(Object.keys(shared));
  const protocols = protocolsOf(types);
  if (protocols.length === 0) complain(['types'], 'List at least one type.');
  for (const [index, [name, { options = {} }]] of protocols.entries()) {
    const path = ['types', Array.isArray(types) ? index : name];
    const type = ServiceRegistry.get(name);
    if (!type || type.kind === 'mass' || type === Any) {
      complain(path, type ? `A team cannot choose the type ${name}.` : `There is no type "${name}".`);
      continue;
    }
    const known = optionsKnownTo(type.optionsSchema, shared);
    for (const key of Object.keys(known)) unused.delete(key);
    for (const issue of type.optionsSchema?.safeParse({ ...known, ...options }).error?.issues ?? []) {
      const isShared = String(issue.path[0]) in known && !(String(issue.path[0]) in options);
      complain(isShared ? issue.path : path, `For ${[name, ...issue.path].join(' ')}: ${issue.message}`);
    }
  }
  for (const key of unused) complain([key], `None of the listed types has the option "${key}".`);
});
type Options = z.infer<typeof schema>;

export class Any extends ServiceType<Options> {
  static override kind = 'multi';
  static override optionsSchema = schema;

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
