// What `import … from 'roundcall'` gives. Every name here is kept in all later releases.
export { z } from 'zod';
export {
  EngineFault,
  MissingToolError,
  NotImplementedError,
  register,
  ServiceRegistry,
  ServiceType,
  testCheck,
  testMassCheck,
  type Credentials,
  type Kind,
  type PluginDb,
  type Report,
  type Result,
  type Service,
  type ServiceTypeClass,
  type Status,
  type Team,
  type TestResult,
  type TestService,
  type Tool,
} from '@roundcall/core';
export {
  AgentCheck,
  DynamicCheckHelper,
  registerAgentCheck,
  runCheck,
  ServicesCheck,
  type AgentConfig,
  type AgentEvent,
  type AgentMetric,
  type AgentServiceCheck,
  type CheckLog,
  type CheckReport,
  type CheckSetup,
  type EventFields,
  type Instance,
  type InstanceStatus,
  type Mapping,
  type MetricLabels,
  type MetricOptions,
  type PushOptions,
  type ServiceAnswer,
  type ServiceCheckOptions,
} from '@roundcall/monitoring/agent-checks';
export {
  findProcessByCommandLine,
  findProcessByName,
  type HostProcess,
} from '@roundcall/monitoring/processes';
export {
  findListener,
  Plugin,
  Plugins,
  ServicePlugin,
  watchApi,
  watchProcess,
  type CheckConfig,
  type Listener,
  type ServiceDescription,
} from '@roundcall/monitoring/detection';
export { askHttp, type HttpOptions, type HttpReply } from './network/http.js';
export { findMatch, mismatch, type Expected } from './network/matching.js';
export { connectTcp, type Connection, type TcpOptions } from './network/tcp.js';
export { askUdp, type UdpOptions } from './network/udp.js';
