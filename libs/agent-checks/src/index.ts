import type { AgentCheckClass, BuiltInCheckName } from '@roundcall/monitoring/agent-checks';

export { ignoredKeys } from './ignored-keys.js';
export { wrongValues } from './wrong-values.js';
export { keysOf, synonymsOf, type Keys } from './keys.js';

// Each loads when it is first named, so an agent pays only for the libraries of the checks that it runs.
const modules: Record<BuiltInCheckName, () => Promise<{ default: AgentCheckClass }>> = {
  cpu: () => import('./cpu.js'),
  memory: () => import('./memory.js'),
  disk: () => import('./disk.js'),
  load: () => import('./load.js'),
  network: () => import('./network.js'),
  process: () => import('./process.js'),
  http_check: () => import('./http-check.js'),
  tcp_check: () => import('./tcp-check.js'),
  postgres: () => import('./postgres.js'),
  redis: () => import('./redis.js'),
  prometheus: () => import('./prometheus.js'),
  io: () => import('./io.js'),
  ping: () => import('./ping.js'),
  ntp: () => import('./ntp.js'),
  tls: () => import('./tls.js'),
  mysql: () => import('./mysql.js'),
  host_alive: () => import('./host-alive.js'),
  cert_check: () => import('./tls.js'),
  redisdb: () => import('./redis.js'),
};

export async function loadBuiltInCheck(name: BuiltInCheckName): Promise<AgentCheckClass> {
  return (await modules[name]()).default;
}
