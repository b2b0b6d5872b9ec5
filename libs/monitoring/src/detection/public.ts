export { findListener, type Listener } from './listeners.js';
export { Plugin } from './plugin.js';
export { Plugins, watchApi, watchProcess, type CheckConfig } from './plugins.js';
export { findProcessByCommandLine, findProcessByName, type HostProcess } from './processes.js';
export { ServicePlugin, type ServiceDescription } from './service-plugin.js';
