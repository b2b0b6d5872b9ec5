export * from './listeners.js';
export { Plugin } from './plugin.js';
export { Plugins, watchApi, watchProcess, type CheckConfig } from './plugins.js';
export { ServicePlugin, type ServiceDescription } from './service-plugin.js';
