// The dashboard imports this, so it needs neither Node nor zod. The schemas come with `@roundcall/monitoring/policy-files`.
export * from './policy.js';
export * from './retention.js';
export * from './ttl.js';
