export { AgentCheck, type AgentConfig, type CheckLog, type CheckSetup } from './agent-check.js';
export type { Instance } from './check-file.js';
export { DynamicCheckHelper, type PushOptions } from './dynamic-check-helper.js';
export { registerAgentCheck } from './load-check.js';
export type { Mapping } from './mapping.js';
export type {
  AgentEvent,
  AgentMetric,
  AgentServiceCheck,
  CheckReport,
  EventFields,
  InstanceStatus,
  MetricOptions,
  ServiceCheckOptions,
} from './reports.js';
export { runCheck } from './run-check.js';
export { ServicesCheck, type ServiceAnswer } from './services-check.js';
