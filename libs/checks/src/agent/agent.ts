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
import { loadBuiltInCheck } from '@roundcall/agent-checks';
import { bracketed, defaultMaxBytes, NetworkType } from '@roundcall/network';

const schema = z.strictObject({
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
type Options = z.infer<typeof schema>;

const quiet = { debug: () => {}, info: () => {}, warn: () => {}, error: () => {} };

async function findCheck(name: string): Promise<AgentCheckClass> {
  const type = isBuiltInCheck(name) ? await loadBuiltInCheck(name) : registeredChecks().get(name);
  if (type) return type;
  const known = [...builtInCheckNames, ...registeredChecks().keys()];
  throw new EngineFault(
    `This worker has no agent check "${name}".${suggest(name, known)} A plugin adds one with registerAgentCheck.`,
  );
}

/** Scores the service check that an AgentCheck reports: OK is up, WARNING is half, and CRITICAL is down. */
export class Agent extends NetworkType<Options> {
  // It hands the work to a class that a plugin may bring, and workers load plugins only for types of this kind.
  static override kind = 'multi';
  static override optionsSchema = schema;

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
      const defaults = Object.entries(ofService).filter(
        ([key, value]) => value !== undefined && options.initConfig?.[key] === undefined,
      );
      // A copy, so that what a check does to its settings cannot reach another team's.
      const { instance: given, initConfig } = structuredClone(options);
      const instance = { ...Object.fromEntries(defaults), ...given };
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
