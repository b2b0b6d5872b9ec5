export { EngineFault, MissingToolError, NotImplementedError } from './faults.js';
export { register, ServiceRegistry } from './registry.js';
export type { Credentials, PluginDb, Report, Result, Service, Status, Team } from './service.js';
export { ServiceType, type Kind, type ServiceTypeClass, type Tool } from './service-type.js';
export { testCheck, testMassCheck, type TestResult, type TestService } from './test-check.js';
