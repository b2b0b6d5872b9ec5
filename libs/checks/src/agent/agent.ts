import { EngineFault, explain, findFault, type Service } from '@roundcall/core';
import {
  AgentCheck,
  builtInCheckNames,
  describeFailure,
  isBuiltInCheck,
  registeredChecks,
  type AgentCheckClass,
  type AgentServiceCheck,
  type Instance,
} from '@roundcall/monitoring/agent-checks';
import { InputError, suggest } from '@roundcall/input';
import { z } from 'zod';
import {
  ignoredKeys,
  keysOf,
  loadBuiltInCheck,
  synonymsOf,
  wrongValues,
  type Keys,
} from '@roundcall/agent-checks';
import { bracketed, defaultMaxBytes, NetworkType } from '@roundcall/network';

const shape = z.strictObject({
  check: z
    .string()
    .min(1)
    .describe(
      'The name of a built-in agent check, or of one that a plugin registers with `registerAgentCheck`.',
    ),
  instance: z
    .record(z.string(), z.unknown())
    .optional()
    .describe(
      "The check's instance. Its `host`, `port`, `url`, `username` and `password` default to the service's.",
    ),
  initConfig: z.record(z.string(), z.unknown()).optional().describe("The check's `init_config`."),
  serviceCheck: z
    .string()
    .optional()
    .describe('The name of the service check to score. By default the worst of all that it reports.'),
});
type Options = z.infer<typeof shape>;

const template = /\{(team|info\.)/;
const sections = ['instance', 'initConfig'] as const;
// Each round gets a fresh check, which would never count enough failures to be down.
const acrossRuns = ['threshold', 'window'];

/** The keys of a built-in check. A plugin's check has no schema. */
const keysFor = (name: string): Keys | undefined =>
  !registeredChecks().has(name) && isBuiltInCheck(name) ? keysOf[name] : undefined;

const schema = shape.superRefine((options, context) => {
  const keys = keysFor(options.check);
  for (const section of keys ? sections : []) {
    // A value with a template is checked once it is filled in for a team.
    const plain = Object.entries(options[section] ?? {}).filter(
      ([, value]) => !template.test(JSON.stringify(value) ?? ''),
    );
    for (const { key, reason } of wrongValues(keys ?? {}, Object.fromEntries(plain)))
      context.addIssue({
        code: 'custom',
        path: [section, key],
        message: reason.replace(/^The instance's \S+ /, ''),
      });
  }
});

const suggestCheck = (name: string): string =>
  suggest(name, [...builtInCheckNames, ...registeredChecks().keys()]);

function describeUnmet(options: Options): string | undefined {
  const keys = keysFor(options.check);
  if (!keys)
    return registeredChecks().has(options.check) || template.test(options.check)
      ? undefined
      : `names the agent check "${options.check}", which is not built in.${suggestCheck(options.check)} Its slots will be void unless a plugin adds it with registerAgentCheck.`;
  const given = sections.map((section) => options[section] ?? {});
  const ignored = given.flatMap((section) => [
    ...ignoredKeys(keys, section, given),
    ...acrossRuns
      .filter((key) => key in section && key in keys)
      .map((key) => ({ key, reason: 'Each round is judged alone.' })),
  ]);
  if (ignored.length === 0) return undefined;
  return `runs the agent check ${options.check}. ${ignored.map(({ key, reason }) => `Its key ${key} is ignored. ${reason}`).join(' ')}`;
}

const quiet = { debug: () => {}, info: () => {}, warn: () => {}, error: () => {} };

async function findCheck(name: string): Promise<AgentCheckClass> {
  const type =
    registeredChecks().get(name) ?? (isBuiltInCheck(name) ? await loadBuiltInCheck(name) : undefined);
  if (type) return type;
  throw new EngineFault(
    `This worker has no agent check "${name}".${suggestCheck(name)} A plugin adds one with registerAgentCheck.`,
  );
}

/** Scores the service check that an AgentCheck reports: OK is up, WARNING is half, and CRITICAL is down. */
export class Agent extends NetworkType<Options> {
  // It hands the work to a class that a plugin may bring, and workers load plugins only for types of this kind.
  static override kind = 'multi';
  static override optionsSchema = schema;
  static override lacks = (options?: Options): string | undefined => options && describeUnmet(options);

  override async doCheck(service: Service<Options>): Promise<void> {
    const { check: name, serviceCheck: wanted } = service.options;
    const { check, instance } = await this.create(service);
    let thrown: { error: unknown } | undefined;
    try {
      await check.check(instance, service.signal);
    } catch (error) {
      if (findFault(error)) throw error;
      thrown = { error };
    }
    const reports = check
      .getServiceChecks()
      .filter((report) => wanted === undefined || report.name === wanted);
    const first = (status: number): AgentServiceCheck | undefined =>
      reports.find((report) => report.status === status);
    const [critical, unknown, warning] = [AgentCheck.CRITICAL, AgentCheck.UNKNOWN, AgentCheck.WARNING].map(
      first,
    );
    this.log(service, name, !thrown && reports.length > 0 && !critical && !unknown);

    if (critical) return this.judge(service, critical.message || `${critical.name} is CRITICAL.`);
    // A server can cause any exception but a complaint about the staff's own settings.
    if (thrown && !(thrown.error instanceof InputError))
      return this.judge(service, explain(thrown.error, service));
    if (thrown) throw new EngineFault(`The agent check ${name} failed: ${describeFailure(thrown.error)}`);
    if (unknown) throw new EngineFault(`The agent check ${name} reported UNKNOWN. ${unknown.message}`.trim());
    if (reports.length === 0) {
      throw new EngineFault(
        `The agent check ${name} reported no service check${wanted ? ` named ${wanted}` : ''}.`,
      );
    }
    if (!warning) return this.judge(service);
    this.reportScore(service, service.points / 2, {
      status: 'partial',
      error: warning.message || `${warning.name} is WARNING.`,
    });
  }

  private async create(service: Service<Options>): Promise<{ check: AgentCheck; instance: Instance }> {
    const { options, host, port, username, password, sourceAddresses } = service;
    try {
      const type = await findCheck(options.check);
      const ofService = {
        name: service.name,
        host,
        port: port || undefined,
        url: `http://${bracketed(host)}${port ? `:${port}` : ''}/${options.check === 'prometheus' ? 'metrics' : ''}`,
        username,
        password,
        timeout: Math.max(1, Math.floor(this.timeLeft(service))) / 1000,
        max_bytes: defaultMaxBytes,
      };
      const keys = keysFor(options.check);
      const isGiven = (key: string): boolean =>
        synonymsOf(keys, key).some((name) =>
          sections.some((section) => options[section]?.[name] !== undefined),
        );
      const defaults = Object.entries(ofService).filter(
        ([key, value]) => value !== undefined && !isGiven(key),
      );
      // A copy, so that what a check does to its settings cannot reach another team's.
      const { instance: given, initConfig } = structuredClone(options);
      const instance = { ...Object.fromEntries(defaults), ...given };
      for (const key of keys ? acrossRuns : []) Object.assign(instance, { [key]: 1 });
      const agentConfig = { hostname: host, sourceAddresses };
      return {
        check: new type({ name: options.check, initConfig, instances: [instance], agentConfig, log: quiet }),
        instance,
      };
    } catch (error) {
      if (findFault(error)) throw error;
      throw new EngineFault(`The agent check ${options.check} cannot be created: ${describeFailure(error)}`);
    }
  }
}
