import { randomUUID } from 'node:crypto';
import { resultOf, type Check } from './check.js';
import { CheckRun } from './check-run.js';
import { inferKind } from './kind.js';
import { ServiceRegistry } from './registry.js';
import type { Result, Team } from './service.js';
import type { ServiceTypeClass } from './service-type.js';

/** A service to test. It defaults to 1 point for team 1 on 127.0.0.1, with 5 s to answer. */
export interface TestService {
  name?: string;
  host?: string;
  port?: number;
  points?: number;
  timeoutMs?: number;
  options?: Record<string, unknown>;
  round?: number;
  team?: Partial<Team>;
  username?: string;
  password?: string;
  sourceAddresses?: readonly string[];
  /** What `db.get` reads. */
  stored?: Record<string, unknown>;
  lastResults?: Result[];
}

export interface TestResult extends Result {
  /** What `db.get` would read in the next round. */
  stored: Record<string, unknown>;
}

function nameOf(type: ServiceTypeClass | string): string {
  if (typeof type === 'string') return type;
  return ServiceRegistry.names().find((name) => ServiceRegistry.get(name) === type) ?? type.name;
}

/** Runs a mass type through all its hooks, with one service for each team. */
export async function testMassCheck(
  type: ServiceTypeClass | string,
  services: readonly TestService[],
): Promise<TestResult[]> {
  const seed = randomUUID();
  const name = nameOf(type);
  const [first, ...rest] = services.map(({ username, password = '', team, ...service }, index): Check => ({
    round: service.round ?? 1,
    team: { number: index + 1, name: `Team ${team?.number ?? index + 1}`, info: {}, ...team },
    service: service.name ?? name,
    type: name,
    host: service.host ?? '127.0.0.1',
    port: service.port,
    points: service.points ?? 1,
    timeoutMs: service.timeoutMs ?? 5000,
    options: service.options ?? {},
    seed,
    credentials: username === undefined && !password ? undefined : { username: username ?? '', password },
    stored: service.stored,
    lastResults: service.lastResults,
  }));
  if (!first) return [];
  if (typeof type !== 'string') inferKind(type);
  const run = new CheckRun([first, ...rest], {
    worker: 'test',
    type: typeof type === 'string' ? undefined : type,
    sourceAddresses: services[0]?.sourceAddresses,
  });
  return (await run.run()).map((verdict, index) => ({
    ...resultOf(verdict),
    stored: verdict.stored ?? services[index]?.stored ?? {},
  }));
}

/** Runs one type through all its hooks, with no queue or database. */
export async function testCheck(
  type: ServiceTypeClass | string,
  service: TestService = {},
): Promise<TestResult> {
  const [result] = await testMassCheck(type, [service]);
  return result as TestResult;
}
